import { setTimeout as sleep } from "node:timers/promises";
import type { OnMessageCallback } from "mqtt";
import type { Connection } from "./connection";
import type { Topics } from "./topics";

/** Of the topics that the broker shows, further ones wait for the next connection. */
const MAX_TOPICS = 1_000_000;
/** MQTT marks no end of the retained messages, so a pause this long is taken for it. */
const QUIET_MS = 200;

/**
 * Fills in what the broker retains, which after a restart of either side need not be what this process last sent.
 * It listens only for a while, or every reading would come back.
 */
export async function audit(connection: Connection, topics: Topics): Promise<void> {
  const { client, retained } = connection;
  let count = 0;
  const onMessage: OnMessageCallback = (topic, payload, { retain }) => {
    if (retain) count++;
    if (!topics.isOfNode(topic)) return;
    if (payload.length === 0) retained.delete(topic);
    else if (retained.size < MAX_TOPICS) retained.set(topic, payload.toString());
  };
  client.on("message", onMessage);
  // One at a time, for a broker drops what does not fit its queue.
  for (const filter of topics.ofNodes) await connection.subscribe(filter, { qos: 0 });
  for (let before = -1; before < count && connection.isOpen;) {
    before = count;
    await sleep(QUIET_MS);
  }
  // Its answer comes after all that is still on the way. Without one the connection has ended.
  await client.unsubscribeAsync([...topics.ofNodes]).catch(() => undefined);
  client.off("message", onMessage);
}
