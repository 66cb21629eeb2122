import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import { asRepeat, type Datagram, messageId } from "../frames/data";
import type { Done } from "../link/lane";
import { HOLD, MOMENT, PULSE } from "../timing";
import type { NodeTable } from "./node-table";

/** With this many messages known, a further one that comes back is dropped as `queue-full`. */
const MAX_KNOWN = 2048;

/** One message that has come back. It is known for longer than it is held, so that it cannot go round for good. */
interface Return {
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
    const entry = this.#recall(messageId(message));
    const now = this.context.clock.now();
    if (!entry || entry.held) return this.#drop(done, "queue-full");
    if (now >= entry.deadline) return this.#drop(done, "no-ack");
    // Nothing but its return can open a way to a node that is lost.
    const dueAt = this.table.describe(row).lost ? Infinity : Math.min(now + entry.pause, entry.deadline);
    entry.held = { message: asRepeat(message), done, dueAt };
    entry.pause = Math.min(2 * entry.pause, PULSE);
  }

  /** This node has been given a place, so the way to it and to all below it is worth trying. */
  onMoved(address: number): void {
    for (const { held } of this.#known.values())
      if (held && this.table.pathTo(held.message.finalDestination)?.includes(address)) held.dueAt = 0;
  }

  /** Fails all that is held. */
  flush(): void {
    const entries = [...this.#known.values()];
    this.#known.clear();
    for (const { held } of entries) if (held) this.#drop(held.done, "not-joined");
  }

  #recall(id: number): Return | undefined {
    if (!this.#known.has(id) && this.#known.size < MAX_KNOWN)
      this.#known.set(id, { deadline: this.context.clock.now() + HOLD, pause: MOMENT });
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
