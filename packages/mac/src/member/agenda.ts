import type { Microseconds } from "@rum-mesh/hal";
import { CHECK } from "../timing";
import type { Choice } from "./choice";
import type { Petition } from "./petition";
import type { LinkReporter } from "./reporting";
import type { Uplink } from "./uplink";

/** What takes a settled member out of that state. */
export type Chore = "repair" | "improve" | "check" | "confirm" | "measure";

/** With no other cause, the agenda is gone through this often. */
const ROUTINE = 2 * CHECK.after;

/** What a settled member has to do, and when. */
export class Agenda {
  #choreAt: Microseconds = 0;

  constructor(
    private readonly choice: Choice,
    private readonly reporter: LinkReporter,
    private readonly sleeps: boolean,
  ) {}

  /** When to look again. A sign of the parent can only make that later. */
  dueAt(uplink: Uplink): Microseconds {
    return Math.min(this.#choreAt, this.#doubtAt(uplink));
  }

  /** The most pressing chore that is due. If there is none, it sends a report that is. */
  review(uplink: Uplink, petition: Petition | undefined, now: Microseconds): Chore | undefined {
    const { choice, reporter } = this;
    if (!uplink.works) return "repair";
    choice.reconsider(uplink);
    if (now >= choice.dueAt) return "improve";
    if (uplink.failures > 0 || now >= this.#doubtAt(uplink)) return "check";
    const confirmAt = petition?.repeatAt ?? Infinity;
    if (now >= confirmAt) return "confirm";

    const claimAt = reporter.claim(uplink, now);
    const reportAt = reporter.dueAt(uplink, now);
    // While a report waits, traffic may yet make a trial needless.
    const isWaiting = now < reportAt && reportAt < Infinity;
    if (!isWaiting && !this.sleeps && uplink.reign !== 0 && uplink.needsTrial) return "measure";
    if (now >= reportAt) reporter.send(uplink);
    this.#choreAt = Math.min(
      choice.dueAt,
      confirmAt,
      claimAt,
      isWaiting ? reportAt : Infinity,
      now + ROUTINE,
    );
    return undefined;
  }

  /** A sleeping node hears no pulse. */
  #doubtAt(uplink: Uplink): Microseconds {
    return this.sleeps ? uplink.checkAt : Math.min(uplink.quietAt, uplink.checkAt);
  }
}
