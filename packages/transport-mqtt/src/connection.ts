import { createHash, randomBytes } from "node:crypto";
import { connect, type MqttClient } from "mqtt";
import type { Broker } from "./broker";
import type { Topics } from "./topics";

const RETRY_MS = 1000;
const KEEPALIVE_SECONDS = 30;
/** A connection that ends sooner may have been taken over by a second gateway for the site. */
const SHORT_LIVED_MS = 10_000;
/** By which brokers of MQTT 3.1.1 and 5 refuse a version. */
const WRONG_VERSION = [0x01, 0x84];

/**
 * A client that keeps trying, and tells how it fares. It speaks MQTT 5 where the broker does, and else 3.1.1.
 *
 * Its ID is the site's, so that the broker ends the connection of a gateway that has frozen, whose will would else come
 * later. Two that both live would keep ending each other's, so the loser takes a random one.
 */
export function connectTo(broker: Broker, topics: Topics, tell: (text: string) => void): MqttClient {
  const siteId = `rum${createHash("sha256").update(topics.site).digest("hex").slice(0, 16)}`;
  const client = connect({
    ...broker.options,
    clientId: siteId,
    protocolVersion: 5,
    keepalive: KEEPALIVE_SECONDS,
    reconnectPeriod: RETRY_MS,
    reconnectOnConnackError: true,
    resubscribe: false,
    will: { topic: topics.status, payload: Buffer.from("offline"), qos: 1, retain: true },
  });
  const { options } = client;
  let connectedAt: number | undefined;
  let failure: (Error & { code?: unknown }) | undefined;

  client.on("connect", () => {
    connectedAt = performance.now();
    tell(`connected, under rum/${topics.site}/`);
  });
  client.on("error", (error) => (failure ??= error));
  client.on("close", () => {
    const [since, error] = [connectedAt, failure];
    connectedAt = failure = undefined;
    if (client.disconnecting) return;
    if (since !== undefined) {
      const isShortLived = performance.now() - since < SHORT_LIVED_MS;
      options.clientId = isShortLived ? `rum${randomBytes(8).toString("hex")}` : siteId;
      return tell("the connection is lost, and readings wait for it");
    }
    const isUnexplained = error?.code === undefined || error.code === "ECONNRESET";
    const isWrongVersion = WRONG_VERSION.includes(Number(error?.code));
    if (isUnexplained || isWrongVersion) options.protocolVersion = options.protocolVersion === 5 ? 4 : 5;
    const cause = error?.message ?? "the broker closed it, as one does that allows no retained messages";
    if (!isWrongVersion) tell(`no connection${cause && `: ${cause}`}; trying again`);
  });
  return client;
}
