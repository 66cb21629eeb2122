import { Socket } from "node:net";
import { causeOf } from "@rum-mesh/core";
import type { IClientSubscribeOptions, MqttClient } from "mqtt";
import type { Health } from "./health";

/** Messages that the broker has yet to acknowledge, unless it allows fewer. */
const MAX_IN_FLIGHT = 100;

/** It is sent at QoS 1. */
export interface Message {
  readonly topic: string;
  readonly payload: string;
  /** It is not retained. */
  readonly isPassing?: boolean;
  /** Called when the broker has taken it. */
  readonly onAccepted?: () => void;
}

/** One connection to the broker, from its CONNACK to its end. Nothing of it is sent again on the next. */
export class Connection {
  /** What the broker retains of the site's nodes, by topic, as far as is known. */
  readonly retained = new Map<string, string>();
  readonly #window: number;
  readonly #waiters = new Set<() => void>();

  constructor(
    readonly client: MqttClient,
    private readonly health: Health,
  ) {
    this.#window = Math.min(MAX_IN_FLIGHT, client.serverProperties?.receiveMaximum ?? 20);
    if (client.stream instanceof Socket) client.stream.setNoDelay();
    client.on("close", () => this.#waiters.forEach((release) => release()));
  }

  get isOpen(): boolean {
    return this.client.connected && !this.client.disconnecting;
  }

  /** Sends them in order, as fast as the broker acknowledges them. Tells how many it has accepted. */
  async send(messages: Iterable<Message>): Promise<number> {
    const iterator = messages[Symbol.iterator]();
    let accepted = 0;
    const lane = async (): Promise<void> => {
      while (this.isOpen) {
        const next = iterator.next();
        if (next.done) return;
        if (await this.#publish(next.value)) accepted++;
      }
    };
    await Promise.all(Array.from({ length: this.#window }, lane));
    return accepted;
  }

  async subscribe(filter: string, options: IClientSubscribeOptions): Promise<void> {
    await this.client.subscribeAsync(filter, options).catch((error: unknown) => {
      if (this.isOpen) this.health.onRefused(filter, causeOf(error));
    });
  }

  #publish({ topic, payload, isPassing = false, onAccepted }: Message): Promise<boolean> {
    return new Promise((resolve) => {
      const release = () => resolve(false);
      this.#waiters.add(release);
      this.client.publish(topic, payload, { qos: 1, retain: !isPassing }, (error) => {
        this.#waiters.delete(release);
        if (error) {
          if (this.isOpen) this.health.onRefused(topic, error.message.replace("Publish error: ", ""));
          release();
          return;
        }
        if (payload === "") this.retained.delete(topic);
        else if (!isPassing) this.retained.set(topic, payload);
        this.health.onAccepted(topic);
        onAccepted?.();
        resolve(true);
      });
    });
  }
}
