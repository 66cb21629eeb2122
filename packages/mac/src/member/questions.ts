import type { Microseconds } from "@rum-mesh/hal";
import { EMPTY, signal } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import { encodeCheck } from "../frames/upkeep";
import type { Done } from "../link/lane";
import { ANSWER, CHECK } from "../timing";
import type { Uplink } from "./uplink";

/** Tests only whether the parent's radio is there. One that does not know the sender will say so. */
export function poll(uplink: Uplink, done?: Done): void {
  uplink.tell(DataType.poll, EMPTY, done, 1);
}

/** Asks the parent whether it still knows this node, and tells it the longest that the node will then be silent. */
export function check(uplink: Uplink, eui64: bigint, sleepPeriod: Microseconds, done?: Done): void {
  const maxSilence = Math.max(CHECK.after, sleepPeriod + 2 * ANSWER) + CHECK.spread + sleepPeriod;
  uplink.tell(DataType.parentCheck, encodeCheck(eui64, maxSilence), done);
}

/** Asks the same of a parent with Atmel's firmware, which ignores checks, by a frame that it must hand back. */
export function echo(uplink: Uplink, done: Done): void {
  const { address } = uplink.place;
  uplink.send(signal(address, address, DataType.echo, EMPTY), done);
}

/** Asks whether such a parent still has a way up, for it would not say so. */
export function pingCoordinator(uplink: Uplink, done: Done): void {
  uplink.send(signal(uplink.place.address, COORDINATOR, DataType.pingRequest, new Uint8Array(2)), done);
}
