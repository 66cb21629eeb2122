import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { hopTime } from "@rum-mesh/ieee802154";
import type { SendStatus } from "../api";
import { REMEMBERED_ADDRESSES } from "../frames/fields";
import type { Done } from "../link/lane";
import type { Link } from "../link/link";
import { HOLD, PULSE } from "../timing";
import type { NodeTable, TableRow } from "./node-table";

/** A frame that finds this many waiting for the same branch is refused as `queue-full`. */
const QUEUE_LIMIT = 256;
/** Atmel's routers do not tell of a routing frame that they lost, so a route is set again after this long. */
const ROUTE_LIFETIME = PULSE;
/** A routing frame must be this many hops on before its forwarding stops colliding with what follows. */
const CLEAR_HOPS = 3;
const ROUTING_HEADER_LENGTH = 10;

/** Puts a frame on the air to the given child of the coordinator. */
export type FirstHop = (child: number, done: Done) => void;

/** Something to send down the tree. */
export interface Errand {
  readonly target: number;
  /** Whether it is a message, for which routers remember the way. */
  readonly isMessage: boolean;
  /** An answer to a request to join. It goes ahead of the rest, for it may be what ends their wait. */
  readonly isUrgent?: boolean;
  readonly send: FirstHop;
  readonly done?: Done | undefined;
}

interface Job {
  readonly errand: Errand;
  readonly since: Microseconds;
}

/** All that is below one child of the coordinator. */
interface Branch {
  readonly queue: Job[];
  /** The router at which the last route through it ends. */
  route?: { readonly end: number; readonly setAt: Microseconds };
}

/**
 * Sends frames down the tree, one at a time into each branch. A node three or more hops away needs a routing
 * frame first, unless the last one into that branch already set its path, or the routers on it remember the way.
 */
export class DownwardRouter {
  readonly #branches = new Map<number, Branch>();
  /** By target: the routers that were told the way to it. A row is replaced whenever its node is given a place. */
  readonly #told = new Map<number, readonly (TableRow | undefined)[]>();

  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly table: NodeTable,
  ) {}

  /** How many urgent errands are waiting for the branch that holds this node. */
  urgentFor(target: number): number {
    const queue = this.#branches.get(this.table.pathTo(target)?.at(-1) ?? 0)?.queue ?? [];
    return queue.filter(({ errand }) => errand.isUrgent).length;
  }

  /** Opens the way to the errand's target, then calls its `send`. */
  send(errand: Errand, since = this.context.clock.now()): void {
    const top = this.table.pathTo(errand.target)?.at(-1);
    if (top === undefined) return this.#refuse(errand.done, "no-route");
    const branch = this.#branches.get(top) ?? { queue: [] };
    this.#branches.set(top, branch);
    const { queue } = branch;
    if (queue.length >= QUEUE_LIMIT && !errand.isUrgent) return this.#refuse(errand.done, "queue-full");
    // The first is under way.
    const place = errand.isUrgent ? queue.findIndex((job, i) => i > 0 && !job.errand.isUrgent) : -1;
    queue.splice(place < 0 ? queue.length : place, 0, { errand, since });
    if (queue.length === 1) this.#next(top, branch);
  }

  /** A frame for this node has come back, so some router does not know the way. */
  onReturned(target: number): void {
    this.#told.delete(target);
    this.forgetRoutes();
  }

  /** The routers may no longer hold the default routes that were set. */
  forgetRoutes(): void {
    for (const branch of this.#branches.values()) branch.route = undefined;
  }

  /** Fails all that is waiting. */
  flush(): void {
    const jobs = [...this.#branches.values()].flatMap(({ queue }) => queue.splice(0));
    this.#branches.clear();
    for (const { errand } of jobs) this.#refuse(errand.done, "not-joined");
  }

  #next(top: number, branch: Branch): void {
    const job = branch.queue[0];
    if (!job) return;
    const { errand, since } = job;
    const moveOn = (): void => {
      branch.queue.shift();
      this.#next(top, branch);
    };
    const finish: Done = (status) => {
      if (branch.queue[0] !== job) return;
      moveOn();
      errand.done?.(status);
    };

    const path = this.table.pathTo(errand.target);
    const now = this.context.clock.now();
    if (!path || path.length > this.link.maxHops) return this.#refuse(finish, "no-route");
    if (now - since >= HOLD) return this.#refuse(finish, "queue-full");
    if (path.at(-1) !== top) {
      this.send(errand, since);
      return moveOn();
    }
    const route = path.slice(1, -1);
    const [end] = route;
    const isSet = branch.route?.end === end && now - (branch.route?.setAt ?? 0) < ROUTE_LIFETIME;
    if (end === undefined || this.#knowsTheWay(errand, path, isSet)) return errand.send(top, finish);

    branch.route = { end, setAt: now };
    this.link.send({ kind: "routing", destination: top, route }, (status) => {
      if (status !== "sent") {
        this.onReturned(errand.target);
        return finish(status);
      }
      const hop = hopTime(this.link.phy, ROUTING_HEADER_LENGTH + 2 * route.length);
      const pause = this.context.clock.timer(() => branch.queue[0] === job && errand.send(top, finish));
      pause.start(Math.min(route.length, CLEAR_HOPS) * hop);
    });
  }

  /** If not, it notes that the routers are about to be told. Those that remember ways are those that report on their links. */
  #knowsTheWay({ target, isMessage }: Errand, path: readonly number[], isSet: boolean): boolean {
    if (!isMessage || target >= REMEMBERED_ADDRESSES) return isSet;
    const routers = path.slice(1).map((address) => this.table.get(address));
    const told = this.#told.get(target);
    const wereTold = told?.length === routers.length && told.every((row, i) => row === routers[i]);
    if (wereTold && (isSet || routers.every((row) => row?.link))) return true;
    this.#told.set(target, routers);
    return false;
  }

  #refuse(done: Done | undefined, status: SendStatus): void {
    this.context.drop(status);
    done?.(status);
  }
}
