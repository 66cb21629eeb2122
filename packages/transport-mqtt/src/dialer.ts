import { createHash, randomBytes } from "node:crypto";
import { connect, type MqttClient } from "mqtt";
import type { Broker } from "./broker";
import { Connection } from "./connection";
import { explain, type Failure, isUnexplained } from "./failures";
import type { Health } from "./health";
import type { Topics } from "./topics";

const RETRY_MS = 1000;
const CONNECT_MS = 10_000;
const KEEPALIVE_SECONDS = 30;
/** A connection that ends sooner may have been taken over by a second gateway for the site. */
const SHORT_LIVED_MS = 10_000;
/** By which brokers of MQTT 3.1.1 and 5 refuse a version. */
const WRONG_VERSION = [0x01, 0x84];

/**
 * Keeps trying to connect, in MQTT 5 where the broker speaks it, and else in 3.1.1. Each attempt has a client of its
 * own, because one that reconnects repeats what was not acknowledged, whether the broker has it or not.
 *
 * The client's ID is the site's, so that the broker ends the connection of a gateway that has frozen, whose will would
 * else come later. Two that both live would keep ending each other's, so the loser takes a random one.
 */
export class Dialer {
  readonly #siteId: string;
  #client: MqttClient;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(
    private readonly broker: Broker,
    private readonly topics: Topics,
    private readonly health: Health,
    private readonly onConnected: (connection: Connection) => void,
  ) {
    this.#siteId = `rum${createHash("sha256").update(topics.site).digest("hex").slice(0, 16)}`;
    this.#client = this.#dial(this.#siteId, 5);
  }

  /** @param isOrderly Whether to say goodbye. If not, the broker publishes the will. */
  async close(isOrderly: boolean): Promise<void> {
    this.#isClosed = true;
    this.health.isConnected = false;
    clearTimeout(this.#retry);
    if (this.#client.stream.destroyed) this.#client.end(true);
    else await this.#client.endAsync(!isOrderly);
  }

  #dial(clientId: string, protocolVersion: 4 | 5): MqttClient {
    const { broker, topics, health } = this;
    const client = connect({
      ...{ ...broker.options, clientId, protocolVersion },
      ...{ keepalive: KEEPALIVE_SECONDS, connectTimeout: CONNECT_MS, reconnectPeriod: 0, resubscribe: false },
      will: { topic: topics.status, payload: Buffer.from("offline"), qos: 1, retain: true },
    });
    let connectedAt: number | undefined;
    let failure: Failure | undefined;
    const redial = (id: string, version: 4 | 5): void => {
      this.#retry = setTimeout(() => (this.#client = this.#dial(id, version)), RETRY_MS);
    };

    client.on("connect", () => {
      connectedAt = performance.now();
      health.onConnected(topics.site);
      this.onConnected(new Connection(client, health));
    });
    client.on("error", (error) => (failure ??= error));
    client.once("close", () => {
      if (this.#isClosed) return;
      client.end(true);
      if (connectedAt !== undefined) {
        const isShortLived = performance.now() - connectedAt < SHORT_LIVED_MS;
        health.onOutage("the connection is lost, and readings wait for it");
        return redial(isShortLived ? `rum${randomBytes(8).toString("hex")}` : this.#siteId, 5);
      }
      const isWrongVersion = WRONG_VERSION.includes(Number(failure?.code));
      if (!isWrongVersion || protocolVersion === 4)
        health.onOutage(`no connection: ${explain(failure, broker.options)}. Readings wait for it`);
      redial(clientId, protocolVersion === 5 && (isWrongVersion || isUnexplained(failure)) ? 4 : 5);
    });
    return client;
  }
}
