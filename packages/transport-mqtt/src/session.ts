import { setTimeout as sleep } from "node:timers/promises";
import { causeOf } from "@rum-mesh/core";
import { AlarmEvents } from "./alarms";
import type { BridgedNode, MqttOptions } from "./api";
import { audit } from "./audit";
import type { Broker } from "./broker";
import { Commands } from "./commands";
import type { Connection, Message } from "./connection";
import { Dialer } from "./dialer";
import type { Health } from "./health";
import { Publisher } from "./publisher";
import { Results } from "./results";
import type { Topics } from "./topics";

/** What waits for a time, and not for an event, is looked at this often. */
const TICK_MS = 250;
const CLOSING_MS = 2000;
/** After a refusal of the status, or a fault such as a database that cannot be read. */
const RETRY_MS = 5000;

/** One site's dealings with its broker, while connections and coordinators come and go. */
export class Session {
  readonly #dialer: Dialer;
  readonly #results: Results;
  readonly #commands: Commands;
  readonly #alarms: AlarmEvents;
  /** Names this broker and site in the storage. */
  readonly #key: string;
  #connection: Connection | undefined;
  #publisher: Publisher | undefined;
  #farewell: Message[] = [];
  /** All that was due has been published. */
  #isIdle = false;
  #endRest: (() => void) | undefined;

  constructor(
    broker: Broker,
    private readonly topics: Topics,
    private readonly health: Health,
    private readonly options: MqttOptions,
  ) {
    this.#key = `${encodeURIComponent(broker.name)}/${topics.site}`;
    this.#results = new Results(topics, () => (this.#wake(), this.#connection?.isOpen ?? false));
    this.#commands = new Commands(topics, this.#results);
    this.#alarms = new AlarmEvents(topics, () => this.#wake());
    this.#dialer = new Dialer(broker, topics, health, (connection) => void this.#serve(connection));
  }

  get waiting(): number {
    return this.#publisher?.waiting ?? 0;
  }

  attach(root: BridgedNode | undefined): void {
    const {
      topics,
      options: { maxWaiting = 100_000 },
    } = this;
    const [key, tell, wake] = [this.#key, (text: string) => this.health.tell(text), () => this.#wake()];
    this.#farewell = this.#publisher?.stop() ?? this.#farewell;
    this.#publisher = root && new Publisher(root, { topics, key, maxWaiting, tell, wake });
    if (root) this.#results.keepIn(root.board.storage, key, tell);
    this.#commands.attach(root, tell);
    this.#alarms.attach(root?.alarms);
    wake();
  }

  async close(): Promise<void> {
    const drain = async (time: number): Promise<void> => {
      const deadline = performance.now() + time;
      this.#wake();
      while (this.#connection?.isOpen && !this.#isIdle && performance.now() < deadline) await sleep(10);
    };
    await drain(CLOSING_MS);
    const last = this.#publisher;
    this.attach(undefined);
    await drain(CLOSING_MS);
    await this.#dialer.close(this.#isIdle);
    // The page that was under way has moved the position on.
    last?.save();
    this.#results.save();
    if (last?.waiting) this.health.tell(`readings that it has yet to get: ${last.waiting}`);
  }

  get #running(): Publisher | undefined {
    return this.#publisher?.isUp ? this.#publisher : undefined;
  }

  async #serve(connection: Connection): Promise<void> {
    const [{ topics }, { client }] = [this, (this.#connection = connection)];
    this.#wake();
    client.on("close", () => this.#wake());
    client.on("message", (topic, payload, { retain }) => {
      // The will of a former connection.
      if (topic === topics.status && !retain && this.#running && payload.toString() !== "online")
        connection.retained.delete(topic);
    });
    await Promise.all([this.#commands.listen(connection), connection.subscribe(topics.status, { qos: 0 })]);
    await audit(connection, topics);
    while (connection.isOpen)
      await this.#publish(connection).catch((error: unknown) => {
        this.health.tell(`publishing is held up: ${causeOf(error)}`);
        return sleep(RETRY_MS, undefined, { ref: false });
      });
    // A broker that restarts may come back without what it retained.
    this.#publisher?.save();
    this.#results.save();
  }

  /** All that goes out takes its turn here, so that the order is known. It ends with the connection or the coordinator. */
  async #publish(connection: Connection): Promise<void> {
    const publisher = this.#running;
    const status = { topic: this.topics.status, payload: publisher ? "online" : "offline" };
    let statusAt = 0;
    const sendStatus = async (): Promise<boolean> => {
      const isAccepted = (await connection.send([status])) > 0;
      statusAt = isAccepted ? 0 : performance.now() + RETRY_MS;
      return isAccepted;
    };
    await connection.send(this.#farewell.splice(0).filter(({ topic }) => connection.retained.has(topic)));
    await publisher?.begin(connection);
    while (connection.isOpen && publisher === this.#running) {
      const rest = new Promise<void>((resolve) => (this.#endRest = resolve));
      if (connection.retained.get(status.topic) !== status.payload && performance.now() >= statusAt)
        await sendStatus();
      const hasMore = await publisher?.step(connection, sendStatus);
      await this.#results.flush(async (messages) => (await connection.send(messages), connection.isOpen));
      await this.#alarms.flush(connection);
      if (hasMore || !this.#endRest) continue;
      this.#isIdle = true;
      const timer = setTimeout(this.#endRest, TICK_MS);
      await rest;
      clearTimeout(timer);
    }
  }

  #wake(): void {
    this.#isIdle = false;
    this.#endRest?.();
    this.#endRest = undefined;
  }
}
