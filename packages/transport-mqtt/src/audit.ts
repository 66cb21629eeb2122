import type { MqttClient } from "mqtt";
import type { Topics } from "./topics";

/** Of the topics that the broker shows, further ones wait for the next connection. */
const MAX_TOPICS = 1_000_000;
const TIME = /^\{"time":"([^"]+)"/;

/** What the broker retains of a site: by topic, the time in a reading or else 0. */
export type Retained = ReadonlyMap<string, number>;

/**
 * Finds out what the broker retains, which after a restart of either side need not be what this process last sent.
 * It listens only for a while, or every reading would come back.
 */
export class Audit {
  #seen: Map<string, number> | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** @param judge Tells whether it could. If not, it is asked again. */
  constructor(
    private readonly client: MqttClient,
    private readonly topics: Topics,
    private readonly judge: (retained: Retained) => boolean,
  ) {
    client.on("close", () => this.stop());
    client.on("message", (topic, payload) => {
      if (!this.#seen || !topics.isOfNode(topic)) return;
      if (payload.length === 0) this.#seen.delete(topic);
      else if (this.#seen.size < MAX_TOPICS)
        this.#seen.set(topic, Date.parse(TIME.exec(payload.toString("latin1", 0, 64))?.[1] ?? "") || 0);
    });
  }

  start(wait: number): void {
    this.stop();
    if (!this.client.connected) return;
    const seen = (this.#seen = new Map<string, number>());
    this.client.subscribe([...this.topics.ofNodes], { qos: 0 }, () => undefined);
    this.#timer = setTimeout(() => {
      if (!this.judge(seen)) return void this.#timer?.refresh();
      this.stop();
      this.client.unsubscribe([...this.topics.ofNodes], () => undefined);
    }, wait);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#seen = undefined;
  }
}
