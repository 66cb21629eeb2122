import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import { hopTime } from "@rum-mesh/ieee802154";
import type { SendStatus } from "../api";
import type { Link } from "../link/link";
import type { Done } from "../link/transmitter";
import type { NodeTable } from "./node-table";

/** A frame that finds this many waiting is refused as `queue-full`. */
const QUEUE_LIMIT = 256;
/** Nothing tells of a routing frame lost further down, so a route is set again after this long. */
const ROUTE_LIFETIME = seconds(10);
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

/**
 * Sends frames down the tree, one at a time. A node three or more hops away needs a routing frame
 * first, unless the last one through the same top router already set that path.
 */
export class DownwardRouter {
  readonly #queue: Job[] = [];
  /** For each top router: the router at which the last route through it ends. */
  readonly #lastRoutes = new Map<number, { end: number; setAt: Microseconds }>();
  #pause: Timer | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly table: NodeTable,
  ) {}

  /** How many frames are waiting. */
  get backlog(): number {
    return this.#queue.length;
  }

  /** Opens the way to `target`, then calls `send`. */
  send(target: number, send: FirstHop, done?: Done): void {
    if (this.#queue.length >= QUEUE_LIMIT) return this.#refuse(done, "queue-full");
    if (!this.table.get(target)) return this.#refuse(done, "no-route");
    if (this.#queue.push({ target, send, done }) === 1) this.#next();
  }

  /** Makes every path get a new routing frame, because the routers may no longer hold the old ones. */
  forgetRoutes(): void {
    this.#lastRoutes.clear();
  }

  /** Fails all that is waiting. */
  flush(): void {
    this.#pause?.stop();
    for (const { done } of this.#queue.splice(0)) this.#refuse(done, "not-joined");
  }

  #next(): void {
    const job = this.#queue[0];
    if (!job) return;
    const finish: Done = (status) => {
      if (this.#queue[0] !== job) return;
      this.#queue.shift();
      this.#next();
      job.done?.(status);
    };

    const path = this.table.pathTo(job.target);
    const top = path?.at(-1);
    if (!path || top === undefined || path.length > this.link.maxHops)
      return this.#refuse(finish, "no-route");
    const route = path.slice(1, -1);
    const [end] = route;
    if (end === undefined || this.#isSet(top, end)) return job.send(top, finish);

    this.#lastRoutes.set(top, { end, setAt: this.context.clock.now() });
    this.link.send({ kind: "routing", destination: top, route }, (status) => {
      if (status !== "sent") {
        this.#lastRoutes.delete(top);
        return finish(status);
      }
      const hop = hopTime(this.link.phy, ROUTING_HEADER_LENGTH + 2 * route.length);
      this.#pause = this.context.clock.timer(() => job.send(top, finish));
      this.#pause.start(Math.min(route.length, CLEAR_HOPS) * hop);
    });
  }

  #isSet(top: number, end: number): boolean {
    const last = this.#lastRoutes.get(top);
    return last?.end === end && this.context.clock.now() - last.setAt < ROUTE_LIFETIME;
  }

  #refuse(done: Done | undefined, status: SendStatus): void {
    this.context.drop(status);
    done?.(status);
  }
}
