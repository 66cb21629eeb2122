import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import type { SendStatus } from "../api";
import { dataFrame, signal } from "../frames/data";
import { COORDINATOR, DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import { decodePath } from "../frames/upkeep";
import type { Link } from "../link/link";
import { fullHop, LONG_AGO, MOMENT } from "../timing";
import type { Neighbour } from "./neighbours";

/** How many full frames go each way. A strong signal leaves less to prove. */
const EXCHANGES = { weak: 3, strong: 1 };
/** A trial in which this many have failed is over. */
const MAX_FAILURES = 2;
/** A neighbour that takes the empty probe in none of these rounds is out of reach. */
const OPENING_ROUNDS = 3;
/** A neighbour with Atmel's firmware does not say what its path costs. Each of its hops is taken to cost this much more. */
const UNTOLD_EXCESS = 0.25;

/** One probe, and how far it has got. Its answer can come before the radio has said that it was sent. */
interface Exchange {
  readonly isFull: boolean;
  isSent: boolean;
  isAnswered: boolean;
}

/**
 * Tries a link before it is trusted. An empty probe draws the neighbour's path. Full ones draw full answers, and so
 * test both directions with the frames that suffer most. What it learns goes into the neighbour's record.
 */
export class Trial {
  readonly #timer: Timer;
  #exchange: Exchange | undefined;
  #fullProbes = 0;
  #failures = 0;
  /** Atmel's firmware acknowledges probes, and no more. */
  #answers = false;

  constructor(
    context: NodeContext,
    private readonly link: Link,
    private readonly neighbour: Neighbour,
    private readonly done: () => void,
  ) {
    this.#timer = context.clock.timer(() => this.#conclude());
  }

  start(): void {
    this.neighbour.triedAt = this.link.clock.now();
    this.#probe(false);
  }

  stop(): void {
    this.#exchange = undefined;
    this.#timer.stop();
  }

  onAnswer({ source, payload }: DataFrame): void {
    const [exchange, path] = [this.#exchange, decodePath(payload)];
    if (!exchange || source !== this.neighbour.address) return;
    if (path.hops >= this.link.maxHops) return this.#writeOff();
    this.#answers = true;
    this.neighbour.offers(path);
    if (exchange.isFull !== (payload.length === this.link.maxPayload)) return;
    exchange.isAnswered = true;
    if (exchange.isSent) this.#conclude();
  }

  #probe(isFull: boolean): void {
    const { link, neighbour } = this;
    const exchange = (this.#exchange = { isFull, isSent: false, isAnswered: false });
    const probe = signal(
      COORDINATOR,
      neighbour.address,
      DataType.probe,
      new Uint8Array(isFull ? link.maxPayload : 0),
    );
    const done = (status: SendStatus) => this.#exchange === exchange && this.#onSent(exchange, status);
    link.send(dataFrame(neighbour.address, probe), done, isFull ? 1 : OPENING_ROUNDS);
  }

  #onSent(exchange: Exchange, status: SendStatus): void {
    if (status === "no-ack" || (status === "sent" && exchange.isFull)) this.#record(status === "sent");
    if (status === "no-ack" && !exchange.isFull) return this.#writeOff();
    if (status !== "sent" || (exchange.isFull && !this.#answers)) return this.#next();
    exchange.isSent = true;
    if (exchange.isAnswered) this.#conclude();
    else this.#timer.start(MOMENT + 4 * fullHop(this.link.phy));
  }

  /** The answer has come, or the time for it is up. */
  #conclude(): void {
    const { neighbour } = this;
    if (this.#exchange?.isFull) this.#record(this.#exchange.isAnswered);
    else if (!this.#answers) neighbour.excess = UNTOLD_EXCESS * neighbour.hops;
    this.#next();
  }

  #record(succeeded: boolean): void {
    this.neighbour.estimate.record(succeeded, 1);
    if (!succeeded) this.#failures++;
  }

  #next(): void {
    this.stop();
    const wanted = this.neighbour.isStrong && this.#failures === 0 ? EXCHANGES.strong : EXCHANGES.weak;
    if (this.#fullProbes++ < wanted && this.#failures < MAX_FAILURES) this.#probe(true);
    else this.done();
  }

  /** It is no candidate until its next beacon. */
  #writeOff(): void {
    this.stop();
    this.neighbour.heardAt = LONG_AGO;
    this.done();
  }
}
