import type { Packet } from "../link/packet";

/** Routers remember the way to the nodes with addresses under this. Addresses are issued from 1 upward. */
export const REMEMBERED_ADDRESSES = 4096;

/**
 * Which child leads to a node further down. A routing frame sets the default route, which is all that Atmel's routers
 * have. This one also remembers it for the message that follows, so the coordinator need not send another for that node.
 */
export class Routes {
  #default: number | undefined;
  /** Nothing has gone down since the last routing frame. */
  #isFresh = false;
  /** By final destination. */
  #remembered: Map<number, number> | undefined;

  set(next: number): void {
    this.#default = next;
    this.#isFresh = true;
  }

  /** The next hop for a frame that is on its way down and is not a message. */
  takeDefault(): number | undefined {
    this.#isFresh = false;
    return this.#default;
  }

  /** @param mayRemember Whether the coordinator keeps track of what routers remember. Atmel's does not. */
  take({ finalDestination, isKept }: Packet, mayRemember: boolean): number | undefined {
    const [isFresh, next] = [this.#isFresh, this.takeDefault()];
    if (!mayRemember || !isKept || finalDestination >= REMEMBERED_ADDRESSES) return next;
    if (isFresh && next !== undefined) (this.#remembered ??= new Map()).set(finalDestination, next);
    return this.#remembered?.get(finalDestination) ?? next;
  }

  /** This child has gone. */
  forget(child: number): void {
    if (this.#default === child) this.#default = undefined;
    for (const [node, next] of this.#remembered ?? []) if (next === child) this.#remembered?.delete(node);
  }
}
