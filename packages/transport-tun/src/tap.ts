import type { EthernetLink } from "@rum-mesh/ipv6";
import { checkDeviceName } from "./device";
import { openDevice } from "./open";

/** How to set a TAP device up. */
export interface TapOptions {
  readonly name: string;
  /** Told if someone removes the device. */
  readonly onError?: (error: Error) => void;
}

/** A TAP device that exists until it is closed. */
export interface TapDevice {
  /** For an edge router. It can be opened and closed any number of times while the device stays. */
  readonly link: EthernetLink;
  /** Removes the device. */
  close(): void;
}

/**
 * Creates a TAP device and brings it up: an Ethernet cable between the host and an edge router. It sets no
 * address or route, which come from router advertisements, so the device can be put into a bridge. It needs
 * the same rights as {@link openTun}.
 */
export async function openTap({ name, onError }: TapOptions): Promise<TapDevice> {
  checkDeviceName(name);
  return Promise.resolve(
    openDevice("tap", name, onError, ({ link, host, close }) => {
      host.bringUp();
      return { link: { ...link, framing: "ethernet" }, close };
    }),
  );
}
