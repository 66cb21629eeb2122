// What makes one network differ from the next.
import { createHash, randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { formatPrefix } from "@rum-mesh/ipv6";

/** Subnet 1 under a random global ID (RFC 4193, 3.2). */
export function uniqueLocalPrefix(): string {
  return formatPrefix(BigInt(`0xfd${randomBytes(5).toString("hex")}0001`) << 64n);
}

/** The extended PAN ID of a coordinator that stores nothing, so that its members know it again after a restart. */
export function extendedPanIdAt(zepPort: number): bigint {
  return createHash("sha256").update(`${hostname()}:${zepPort}`).digest().readBigUInt64BE();
}
