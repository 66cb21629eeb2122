import type { MqttClient } from "mqtt";

/** Messages that the broker has yet to acknowledge. The client sends these again when it reconnects. */
const MAX_IN_FLIGHT = 20;

type Message = readonly [topic: string, payload: string];

/** Holds what is to be published until the broker has taken it. All of it is retained, at QoS 1. */
export class Outbox {
  /** The latest payload of each topic that tells a state. The empty one clears a topic. */
  readonly #states = new Map<string, string>();
  readonly #changed = new Set<string>();
  /** Every reading counts, so these queue. The keys run from `#first`, with no gaps. */
  readonly #readings = new Map<number, Message>();
  #first = 0;
  #inFlight = 0;
  #window = MAX_IN_FLIGHT;
  #dropped = 0;

  constructor(
    private readonly client: MqttClient,
    private readonly maxWaiting: number,
    private readonly tell: (text: string) => void,
  ) {
    client.on("connect", ({ properties }) => {
      this.#window = Math.min(MAX_IN_FLIGHT, properties?.receiveMaximum ?? Infinity);
      // A broker that has restarted may have lost what was retained.
      for (const topic of this.#states.keys()) this.#changed.add(topic);
      this.#send();
    });
  }

  get isEmpty(): boolean {
    return this.#changed.size + this.#readings.size + this.#inFlight === 0;
  }

  get waitingReadings(): number {
    return this.#readings.size;
  }

  /** Whether the broker should have something there. */
  hasState(topic: string): boolean {
    return Boolean(this.#states.get(topic));
  }

  /** @param isDoubted The broker may have something else than was last sent. */
  setState(topic: string, payload: string, isDoubted = false): void {
    if (this.#states.get(topic) === payload && !isDoubted) return;
    this.#states.set(topic, payload);
    this.#changed.add(topic);
    this.#send();
  }

  addReading(topic: string, payload: string): void {
    this.#readings.set(this.#first + this.#readings.size, [topic, payload]);
    if (this.#readings.size > this.maxWaiting) {
      this.#readings.delete(this.#first++);
      if (this.#dropped++ === 0)
        this.tell(`${this.maxWaiting} readings are waiting, so the oldest are being dropped`);
    }
    this.#send();
  }

  #send(): void {
    while (this.client.connected && !this.client.disconnecting && this.#inFlight < this.#window) {
      const message = this.#nextState() ?? this.#nextReading();
      if (!message) return;
      this.#inFlight++;
      this.client.publish(...message, { qos: 1, retain: true }, () => {
        this.#inFlight--;
        this.#send();
      });
    }
  }

  #nextState(): Message | undefined {
    const [topic] = this.#changed;
    if (topic === undefined) return undefined;
    this.#changed.delete(topic);
    return [topic, this.#states.get(topic) ?? ""];
  }

  #nextReading(): Message | undefined {
    const message = this.#readings.get(this.#first);
    if (message) this.#readings.delete(this.#first++);
    else if (this.#dropped > 0) {
      this.tell(`has caught up, but readings were dropped: ${this.#dropped}`);
      this.#dropped = 0;
    }
    return message;
  }
}
