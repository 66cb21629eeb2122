import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { connectAsync } from "mqtt";
import { expect, onTestFinished } from "vitest";
import { scratch, start } from "./command";
import { eventually } from "./serving";

/** A broker on loopback that keeps its sessions over a restart. */
export async function mosquitto(folder = scratch(), settings = "allow_anonymous true") {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  const config = `${folder}/mosquitto.conf`;
  const persistence = `persistence true\npersistence_location ${folder}/`;
  writeFileSync(
    config,
    `user ${userInfo().username}\n${persistence}\nlistener ${port} 127.0.0.1\n${settings}\n`,
  );

  let process;
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    start: () => (process = start(["mosquitto", "-c", config])).until(/ running/),
    stop: () => process.stop("SIGTERM"),
  };
  await broker.start();
  return broker;
}

/** A client that hears everything, also what is published while it is away. */
export async function listener(url, options = {}) {
  const client = await connectAsync(url, {
    clean: false,
    clientId: "listener",
    reconnectPeriod: 100,
    ...options,
  });
  onTestFinished(() => client.endAsync(true));
  const messages = [];
  client
    .on("error", () => {})
    .on("message", (topic, payload) => messages.push({ topic, text: String(payload) }));
  await client.subscribeAsync("#", { qos: 1 });
  const on = (topic) => messages.filter((message) => message.topic === topic).map(({ text }) => text);
  return {
    client,
    messages,
    on,
    sees: (topic, text) => eventually(() => expect(on(topic).at(-1)).toEqual(text)),
  };
}
