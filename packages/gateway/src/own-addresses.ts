import { networkInterfaces } from "node:os";
import { tryParseAddress } from "@rum-mesh/ipv6";

/** So that a flood of packets is not one of system calls. */
const FRESH_MS = 100;

/** Makes a test for whether an IPv6 address is this computer's just now. On a TAP device those come and go. */
export function ownAddressTest(): (address: string) => boolean {
  let own = new Set<bigint | undefined>();
  let readAt = -Infinity;
  return (address) => {
    if (performance.now() - readAt > FRESH_MS) {
      const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
      // A link-local address is this computer's on one link only, and a node may have the same.
      own = new Set(
        all.flatMap((each) => (each.family === "IPv6" && !each.scopeid ? tryParseAddress(each.address) : [])),
      );
      readAt = performance.now();
    }
    return own.has(tryParseAddress(address) ?? 0n);
  };
}
