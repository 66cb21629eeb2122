import type { Clock, Microseconds } from "@rum-mesh/hal";
import { NoAnswer } from "@rum-mesh/points";
import type { SensorMessage } from "../codec";

export const TRIES = 3;
const MAX_PER_NODE = 16;

export type Answer<Kind> = Extract<SensorMessage, { kind: Kind }>;

interface Waiting {
  readonly kind: SensorMessage["kind"];
  finish(outcome: SensorMessage | Error): void;
}

/** The requests that wait for an answer. Messages have no IDs, so any answer of the right kind ends one. */
export class Requests {
  readonly #waiting = new Map<number, Set<Waiting>>();

  constructor(private readonly clock: Clock) {}

  ask<Kind extends SensorMessage["kind"]>(
    address: number,
    kind: Kind,
    timeout: Microseconds,
    send: () => void,
  ): Promise<Answer<Kind>> {
    return new Promise((resolve, reject) => {
      const others = this.#waiting.get(address) ?? new Set();
      if (others.size >= MAX_PER_NODE)
        throw new NoAnswer(`Node ${address} has ${MAX_PER_NODE} requests waiting already`);
      let tries = 0;
      const attempt = () => {
        if (tries++ === TRIES) {
          waiting.finish(new NoAnswer(`Node ${address} did not answer in ${timeout / 1e6} s`));
          return;
        }
        timer.start(Math.ceil(timeout / TRIES));
        send();
      };
      const timer = this.clock.timer(attempt);
      const waiting: Waiting = {
        kind,
        finish: (outcome) => {
          timer.stop();
          others.delete(waiting);
          if (others.size === 0) this.#waiting.delete(address);
          if (outcome instanceof Error) reject(outcome);
          else resolve(outcome as Answer<Kind>);
        },
      };
      this.#waiting.set(address, others.add(waiting));
      attempt();
    });
  }

  /** @returns Whether a request was waiting for it. */
  answer(address: number, message: SensorMessage): boolean {
    const answered = [...(this.#waiting.get(address) ?? [])].filter(({ kind }) => kind === message.kind);
    for (const waiting of answered) waiting.finish(message);
    return answered.length > 0;
  }

  stop(): void {
    for (const each of this.#waiting.values())
      for (const waiting of each) waiting.finish(new NoAnswer("The coordinator has stopped"));
  }
}
