import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import { asRepeat, type Datagram, messageId } from "../frames/data";
import type { Done } from "../link/lane";
import { HOLD, MOMENT } from "../timing";
import type { NodeTable } from "./node-table";

/** With this many messages known, a further one that comes back is dropped as `queue-full`. */
const MAX_KNOWN = 2048;

/** One message that has come back. It is known for longer than it is held, so that it cannot go round for good. */
interface Return {
  readonly target: number;
  readonly deadline: Microseconds;
  pause: Microseconds;
  held?: { readonly message: Datagram; readonly done: Done | undefined; dueAt: Microseconds };
}

/**
 * Holds the messages that could not get down the tree. Only the coordinator learns where a node has gone, so
 * routers send those back here. Each is sent again when its way has changed, and after pauses that double.
 */
export class Returns {
  readonly #known = new Map<number, Return>();
  readonly #timer: Timer;

  constructor(
    private readonly context: NodeContext,
    private readonly table: NodeTable,
    private readonly route: (datagram: Datagram, done?: Done) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#tick());
  }

  hold(message: Datagram, done?: Done): void {
    const row = this.table.get(message.finalDestination);
    if (!row) return this.#drop(done, "no-route");
    const entry = this.#recall(message);
    const now = this.context.clock.now();
    if (!entry || entry.held) return this.#drop(done, "queue-full");
    if (now >= entry.deadline) return this.#drop(done, "no-ack");
    // Nothing but its own return can open a way to a node that is lost.
    const isWorthATry = !this.table.describe(row).lost && now + entry.pause / 2 < entry.deadline;
    const dueAt = isWorthATry ? Math.min(now + entry.pause, entry.deadline) : Infinity;
    entry.held = { message: asRepeat(message), done, dueAt };
    entry.pause = Math.min(2 * entry.pause, HOLD);
  }

  /** This node has been given a place, so the way to it and to all below it is worth trying. */
  onMoved(address: number): void {
    for (const entry of this.#known.values()) {
      if (!this.table.pathTo(entry.target)?.includes(address)) continue;
      entry.pause = MOMENT;
      if (entry.held) entry.held.dueAt = 0;
    }
  }

  /** Fails all that is held. */
  flush(): void {
    const entries = [...this.#known.values()];
    this.#known.clear();
    for (const { held } of entries) if (held) this.#drop(held.done, "not-joined");
  }

  #recall(message: Datagram): Return | undefined {
    const [id, target] = [messageId(message), message.finalDestination];
    if (!this.#known.has(id) && this.#known.size < MAX_KNOWN) {
      // A message for a node that keeps failing skips the first, short pauses.
      let pause = MOMENT;
      for (const other of this.#known.values())
        if (other.target === target) pause = Math.max(pause, other.pause / 4);
      this.#known.set(id, { target, deadline: this.context.clock.now() + HOLD, pause });
    }
    if (!this.#timer.running) this.#timer.start(MOMENT);
    return this.#known.get(id);
  }

  #tick(): void {
    const now = this.context.clock.now();
    for (const [id, entry] of [...this.#known]) {
      const { held } = entry;
      if (!held && now > entry.deadline + HOLD) this.#known.delete(id);
      if (!held || now < Math.min(held.dueAt, entry.deadline)) continue;
      entry.held = undefined;
      if (now < held.dueAt) this.#drop(held.done, "no-ack");
      else this.route(held.message, held.done);
    }
    if (this.#known.size > 0) this.#timer.start(MOMENT);
  }

  #drop(done: Done | undefined, status: SendStatus): void {
    this.context.drop(status);
    done?.(status);
  }
}
