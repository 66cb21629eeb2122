import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import {
  ANSWER_TIME,
  backoff,
  dwellTime,
  HOLD_TIME,
  type Mac,
  type MacPort,
  macService,
  type MemberSeam,
  type ParentCandidate,
  type ParentView,
  type Seams,
  seamsService,
} from "@rum-mesh/mac-core";
import { COORDINATOR, DataType } from "@rum-mesh/mac-frames";
import { type LinkQuality, PARENT, REPORT, type Report, toFields } from "./reports";

/** A link's quality, or its signal in dB, is reported again when it has changed by this much. */
const NEWS = { quality: 0.2, rssi: 10 };
/** A signal changes with no event, so the link is looked at this often. */
const ROUTINE = 4 * HOLD_TIME;
/** Reports from below wait at least this long in a router, for others to share their frame. */
const GATHERING = 2 * ANSWER_TIME;
/** A router waits at most this long for the first report of a new child, which may be waiting for its own children. */
const CHILD_WAIT = 3 * HOLD_TIME;
/** With this many waiting, a further one is dropped as `queue-full`. */
const MAX_WAITING = 256;
/** Beacons collide, so a survey asks for them this often. */
const REQUESTS = 3;

type Context = NodeContext & { readonly mac: Mac; readonly seams: Seams };

/** Has a router or an end node report the link to its parent whenever that is news, and answer the coordinator's surveys. */
export function linkReports(): Plugin<typeof macService | typeof seamsService> {
  return definePlugin({
    name: "linkReports",
    needs: [macService, seamsService],
    setup(context) {
      const { member } = context.seams;
      if (!member) throw new Error("A coordinator takes linkMonitor() in place of linkReports()");
      new Reporter(context, member);
      answerSurveys(context, member);
      return {};
    },
  });
}

/**
 * A router gathers the reports from below, and sends none while a new child has yet to report. So a tree that has just formed
 * reports from its leaves upward, in about one frame for each node.
 */
class Reporter {
  readonly #port: MacPort;
  readonly #timer: Timer;
  readonly #routine: Timer;
  /** By the node that each is of. */
  readonly #waiting = new Map<number, Report>();
  /** The new children that have yet to report, and until when each is waited for. */
  readonly #awaited = new Map<number, Microseconds>();
  #told: (LinkQuality & { readonly parent: ParentView; readonly epoch: number }) | undefined;

  constructor(
    private readonly context: Context,
    private readonly member: MemberSeam,
  ) {
    const { messages, on } = context.seams;
    const { clock } = context;
    this.#timer = clock.timer(() => this.#onTimeout());
    this.#routine = clock.timer(() => this.#review());
    const how = { scope: "neighbour", expectsReply: false } as const;
    this.#port = messages.define(DataType.linkReport, how, ({ origin, payload }) => {
      this.#awaited.delete(origin);
      this.#gather(REPORT.decodeAll(payload));
    });
    on("parent", () => this.#review());
    on("childAdded", ({ address }) => this.#awaited.set(address, clock.now() + CHILD_WAIT));
  }

  /** A new link gets the time to be measured. */
  #review(): void {
    if (!this.#routine.running) this.#routine.start(ROUTINE);
    if (!this.#timer.running && this.#hasNews())
      this.#timer.start(backoff(this.context.board.random, HOLD_TIME, 0, HOLD_TIME));
  }

  #hasNews(): boolean {
    const [{ parent }, told] = [this.member, this.#told];
    if (!parent || parent.epoch === 0) return false;
    return (
      told?.parent !== parent ||
      told.epoch !== parent.epoch ||
      Math.abs(told.quality - parent.candidate.quality) >= NEWS.quality ||
      Math.abs(told.rssi - parent.candidate.rssi) >= NEWS.rssi
    );
  }

  /** A report that is waiting is later than one that has failed. */
  #gather(reports: readonly Report[], areLatest = true): void {
    for (const report of reports) {
      if (this.#waiting.size >= MAX_WAITING) this.context.drop("queue-full");
      else if (areLatest || !this.#waiting.has(report.node)) this.#waiting.set(report.node, report);
    }
    if (!this.#timer.running)
      this.#timer.start(backoff(this.context.board.random, GATHERING, areLatest ? 0 : 3, HOLD_TIME));
  }

  #onTimeout(): void {
    const now = this.context.clock.now();
    for (const [child, until] of this.#awaited) if (until <= now) this.#awaited.delete(child);
    if (this.#awaited.size > 0) this.#timer.start(GATHERING);
    else this.member.whenAwake(() => this.#send());
  }

  #send(): void {
    const [{ parent }, { network, maxPayload }] = [this.member, this.context.mac];
    if (parent && network && this.#hasNews()) {
      const { quality, rssi } = parent.candidate;
      this.#told = { quality, rssi, parent, epoch: parent.epoch };
      this.#waiting.set(network.address, { node: network.address, ...toFields(parent.candidate) });
    }
    const reports = [...this.#waiting.values()];
    this.#waiting.clear();
    while (parent?.epoch && reports.length > 0) {
      const some = reports.splice(0, Math.floor(maxPayload / REPORT.length));
      this.#port.send(
        parent.link.address,
        REPORT.encode(...some),
        (status) => status === "sent" || this.#gather(some, false),
      );
    }
  }
}

/** When the coordinator asks, has the parents in range send beacons, and tells it of the strongest. */
function answerSurveys(context: Context, member: MemberSeam): void {
  const { mac, seams, clock } = context;
  const dwell = dwellTime(seams.link.phy);
  let isBusy = false;
  const port = mac.port(DataType.survey, ({ origin }) => {
    if (origin !== COORDINATOR) return context.drop("not-from-coordinator");
    if (!isBusy) listen(REQUESTS);
  });

  function listen(left: number): void {
    const { network } = mac;
    isBusy = left > 0 && network !== undefined;
    if (!network) return;
    if (isBusy) return seams.link.requestBeacons(() => clock.timer(() => listen(left - 1)).start(dwell));
    const isParent = ({ address }: ParentCandidate) => Number(address === network.parent);
    const parents = member
      .candidates()
      .filter(({ panId, channel }) => panId === network.panId && channel === network.channel)
      .sort((a, b) => isParent(b) - isParent(a) || b.rssi - a.rssi)
      .slice(0, Math.floor(mac.maxPayload / PARENT.length));
    port.send(COORDINATOR, PARENT.encode(...parents.map(toFields)));
  }
}
