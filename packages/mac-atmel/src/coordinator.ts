import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import {
  type ChildrenSeam,
  type Coordinator,
  type Mac,
  type Seams,
  SLOW_TIME,
  SUPERVISION_TIME,
  type TreeSeam,
} from "@rum-mesh/mac-core";
import { DataType, decodeAddress } from "@rum-mesh/mac-frames";

/** In hops' time. Atmel's router has one transmit buffer, and a node that is given its address sends at once. */
const REMINDER_GAP = 12;
/** A node that is heard in the wrong branch for this long is not just about to register. */
const STRAY_TIME = 2 * SUPERVISION_TIME;
/** Further strays are not noticed until these have been forgotten. */
const MAX_STRAYS = 1024;

/** Tells a router that asks about a node to drop it, unless that is its child. */
export function answerChildQueries(context: NodeContext, mac: Mac, coordinator: Coordinator): void {
  const drops = mac.port(DataType.dropChild);
  mac.port(DataType.childQuery, ({ origin, payload }) => {
    const child = decodeAddress(payload);
    if (child === undefined) context.drop("truncated-frame");
    else if (coordinator.node(child)?.parent !== origin) drops.send(origin, payload.slice(0, 2));
  });
}

/**
 * A router that restarts has forgotten its children, and a quiet child with Atmel's firmware never finds that out.
 * So when a router joins again, the coordinator answers once more the old request of each child that may be such a one.
 */
export function remindRouters(
  { clock }: NodeContext,
  { link, on }: Seams,
  tree: TreeSeam,
  coordinator: Coordinator,
): void {
  const due = new Set<number>();
  const gap = REMINDER_GAP * link.fullHop;
  const timer = clock.timer(() => {
    const [child] = due;
    if (child === undefined) return;
    due.delete(child);
    tree.repeatAnswer(child);
    timer.start(gap);
  });
  coordinator.on("associated", ({ address }) => due.delete(address));
  on("rejoined", ({ children }) => {
    for (const child of children) if (!coordinator.node(child)?.isExtended) due.add(child);
    if (due.size > 0 && !timer.running) timer.start(gap);
  });
}

/**
 * Nodes with Atmel's firmware, and those below them, do not register with a coordinator that has restarted from an old copy.
 * If one keeps coming through a branch where the table does not have it, all of that branch must join again.
 */
export function releaseStrays(
  { clock }: NodeContext,
  { on }: Seams,
  tree: TreeSeam,
  children: ChildrenSeam,
): void {
  /** When each was first heard where it should not be, the earliest first. */
  const strays = new Map<number, Microseconds>();
  const released = new Set<number>();
  on("unregistered", ({ origin, via }) => {
    if (released.has(via) || tree.pathTo(origin)?.at(-1) === via) return void strays.delete(origin);
    const now = clock.now();
    for (const [stray, since] of strays) {
      if (now - since < 2 * SLOW_TIME) break;
      strays.delete(stray);
    }
    const since = strays.get(origin) ?? now;
    if (strays.size < MAX_STRAYS) strays.set(origin, since);
    if (now - since < STRAY_TIME) return;
    released.add(via);
    children.release(via);
  });
}
