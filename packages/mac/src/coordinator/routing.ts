import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { hopTime } from "@rum-mesh/ieee802154";
import type { SendStatus } from "../api";
import type { Done } from "../link/lane";
import type { Link } from "../link/link";
import { PULSE } from "../timing";
import type { NodeTable } from "./node-table";

/** A frame that finds this many waiting for the same branch is refused as `queue-full`. */
const QUEUE_LIMIT = 256;
/** Older routers do not tell of a routing frame that they lost, so a route is set again after this long. */
const ROUTE_LIFETIME = PULSE;
/** A routing frame must be this many hops on before its forwarding stops colliding with what follows. */
const CLEAR_HOPS = 3;
const ROUTING_HEADER_LENGTH = 10;

/** Puts a frame on the air to the given child of the coordinator. */
export type FirstHop = (child: number, done: Done) => void;

interface Job {
  readonly target: number;
  readonly send: FirstHop;
  readonly done: Done | undefined;
}

/** All that is below one child of the coordinator. */
interface Branch {
  readonly queue: Job[];
  /** The router at which the last route through it ends. */
  route?: { readonly end: number; readonly setAt: Microseconds };
}

/**
 * Sends frames down the tree, one at a time into each branch. A node three or more hops away needs a routing
 * frame first, unless the last one into that branch already set its path.
 */
export class DownwardRouter {
  readonly #branches = new Map<number, Branch>();

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly table: NodeTable,
  ) {}

  /** How many frames are waiting for the branch that holds this node. */
  backlogTo(target: number): number {
    return this.#branches.get(this.table.pathTo(target)?.at(-1) ?? 0)?.queue.length ?? 0;
  }

  /** Opens the way to `target`, then calls `send`. */
  send(target: number, send: FirstHop, done?: Done): void {
    const top = this.table.pathTo(target)?.at(-1);
    if (top === undefined) return this.#refuse(done, "no-route");
    const branch = this.#branches.get(top) ?? { queue: [] };
    this.#branches.set(top, branch);
    if (branch.queue.length >= QUEUE_LIMIT) return this.#refuse(done, "queue-full");
    if (branch.queue.push({ target, send, done }) === 1) this.#next(top, branch);
  }

  /** Makes every path get a new routing frame, because the routers may no longer hold the old ones. */
  forgetRoutes(): void {
    for (const branch of this.#branches.values()) branch.route = undefined;
  }

  /** Fails all that is waiting. */
  flush(): void {
    const jobs = [...this.#branches.values()].flatMap(({ queue }) => queue.splice(0));
    this.#branches.clear();
    for (const { done } of jobs) this.#refuse(done, "not-joined");
  }

  #next(top: number, branch: Branch): void {
    const job = branch.queue[0];
    if (!job) return;
    const isCurrent = () => branch.queue[0] === job;
    const moveOn = (): void => {
      branch.queue.shift();
      this.#next(top, branch);
    };
    const finish: Done = (status) => {
      if (!isCurrent()) return;
      moveOn();
      job.done?.(status);
    };

    const path = this.table.pathTo(job.target);
    if (!path || path.length > this.link.maxHops) return this.#refuse(finish, "no-route");
    if (path.at(-1) !== top) {
      this.send(job.target, job.send, job.done);
      return moveOn();
    }
    const route = path.slice(1, -1);
    const [end] = route;
    const now = this.context.clock.now();
    if (end === undefined || (branch.route?.end === end && now - branch.route.setAt < ROUTE_LIFETIME))
      return job.send(top, finish);

    branch.route = { end, setAt: now };
    this.link.send({ kind: "routing", destination: top, route }, (status) => {
      if (status !== "sent") {
        branch.route = undefined;
        return finish(status);
      }
      const hop = hopTime(this.link.phy, ROUTING_HEADER_LENGTH + 2 * route.length);
      const pause = this.context.clock.timer(() => isCurrent() && job.send(top, finish));
      pause.start(Math.min(route.length, CLEAR_HOPS) * hop);
    });
  }

  #refuse(done: Done | undefined, status: SendStatus): void {
    this.context.drop(status);
    done?.(status);
  }
}
