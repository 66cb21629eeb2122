import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import {
  HOLD_TIME,
  type Mac,
  type MacPort,
  type Message,
  type Seams,
  SLOW_TIME,
  SUPERVISION_TIME,
  type TreeSeam,
} from "@rum-mesh/mac-core";
import { COORDINATOR, DataType } from "@rum-mesh/mac-frames";
import { IDENTITY, Purpose, reportOf, THROUGH_TREE, TO_NEIGHBOUR } from "./identity";

/** After a start so many of the parents in range are asked. Later only those that are no children are, and seldom. */
const AT_START = { questions: 3, within: SUPERVISION_TIME };
const PAUSE = { coordinator: HOLD_TIME, router: SLOW_TIME / 2 };

/** What an inquiry finds. */
export interface Findings {
  /** Another network has this PAN ID. 0 stands for one with another key, or with none. */
  onNetwork(extendedPanId: bigint): void;
  /** Another coordinator runs this network, and has started earlier or later. */
  onTwin(isEarlier: boolean): void;
}

/**
 * A coordinator tells the parents that it hears in its PAN who it is. Those of another network say so. Those of another
 * epoch pass that up to their coordinator, which is this one after a restart, and otherwise a twin that answers.
 */
export class Inquiry {
  readonly #neighbour: MacPort;
  readonly #tree: MacPort;
  /** Since when it has been the coordinator. */
  #since: Microseconds = 0;
  readonly #asked = new Set<number>();
  readonly #askAt = { coordinator: 0, router: 0 };

  constructor(
    private readonly context: NodeContext & { readonly mac: Mac; readonly seams: Seams },
    private readonly tree: TreeSeam,
    private readonly findings: Findings,
  ) {
    const { mac, seams, clock } = context;
    this.#neighbour = seams.messages.define(DataType.identity, TO_NEIGHBOUR, (message) =>
      this.#onIdentity(message, this.#neighbour),
    );
    this.#tree = seams.messages.define(DataType.conflict, THROUGH_TREE, (message) =>
      this.#onIdentity(message, this.#tree),
    );
    seams.on("beacon", (source) => this.#onBeacon(source));
    seams.on("otherNetwork", (extendedPanId) => findings.onNetwork(extendedPanId));
    mac.on("joined", () => {
      this.#since = clock.now();
      this.#asked.clear();
      seams.link.requestBeacons(() => undefined);
    });
  }

  #identity(purpose: number, otherEpoch = 0) {
    const { mac, clock } = this.context;
    const uptimeInSeconds = Math.floor((clock.now() - this.#since) / seconds(1));
    return {
      purpose,
      extendedPanId: mac.home?.extendedPanId ?? 0n,
      epoch: this.tree.epoch,
      otherEpoch,
      uptimeInSeconds,
    };
  }

  #onBeacon(source: number): void {
    const { mac, clock } = this.context;
    const [now, kind] = [
      clock.now(),
      source === COORDINATOR ? ("coordinator" as const) : ("router" as const),
    ];
    if (!mac.network) return;
    const isStarting = now - this.#since < AT_START.within && this.#asked.size < AT_START.questions;
    if (isStarting ? this.#asked.has(source) : now < this.#askAt[kind] || mac.children().includes(source))
      return;
    if (isStarting) this.#asked.add(source);
    this.#askAt[kind] = now + PAUSE[kind];
    this.#neighbour.send(source, IDENTITY.encode(this.#identity(Purpose.question)));
  }

  #onIdentity({ origin, payload }: Message, back: MacPort): void {
    const other = IDENTITY.decode(payload);
    if (!other) return this.context.drop("truncated-frame");
    const own = this.#identity(other.purpose + 1, other.epoch);
    if (other.extendedPanId !== own.extendedPanId) {
      if (other.purpose === Purpose.question) back.send(origin, reportOf(own.extendedPanId));
      return this.findings.onNetwork(other.extendedPanId);
    }
    // Where two networks share a PAN ID, each also hears the other's reports about itself.
    if (other.purpose >= Purpose.report || other.epoch === own.epoch || !this.context.mac.network) return;
    if (other.purpose !== Purpose.question && other.otherEpoch !== own.epoch) return;
    if (other.purpose !== Purpose.confirmation) back.send(origin, IDENTITY.encode(own));
    if (other.purpose !== Purpose.question)
      this.findings.onTwin((other.uptimeInSeconds - own.uptimeInSeconds || other.epoch - own.epoch) > 0);
  }
}
