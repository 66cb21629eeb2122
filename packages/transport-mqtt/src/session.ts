import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Reading } from "@rum-mesh/app-sensor";
import type { NodeEntry } from "@rum-mesh/mac";
import { connect, type MqttClient } from "mqtt";
import type { BridgedNode, MqttOptions } from "./api";
import type { Broker } from "./broker";
import { runCommand } from "./commands";
import { entitiesOf } from "./discovery";
import { Outbox } from "./outbox";
import { idOf, type Topics } from "./topics";

const RETRY_MS = 1000;
const KEEPALIVE_SECONDS = 30;
/** Changes to the tree come in bursts, and are published together after this long. */
const SETTLE_MS = 250;
const CLOSING_MS = 2000;
/** Further commands are refused until one of these has ended. */
const MAX_COMMANDS = 64;

/** One site's connection to its broker. */
export class Session {
  readonly #client: MqttClient;
  readonly #outbox: Outbox;
  readonly #tell: (text: string) => void;
  /** The units that each node was announced with. */
  readonly #units = new Map<bigint, string | undefined>();
  #root: BridgedNode | undefined;
  #listeners: ((() => void) | undefined)[] = [];
  #settling: NodeJS.Timeout | undefined;
  #commands = 0;

  constructor(
    broker: Broker,
    private readonly topics: Topics,
    { maxWaiting = 100_000, onNotice }: MqttOptions,
  ) {
    const client = (this.#client = connect({
      ...broker.options,
      clientId: `rum${randomBytes(8).toString("hex")}`,
      keepalive: KEEPALIVE_SECONDS,
      reconnectPeriod: RETRY_MS,
      reconnectOnConnackError: true,
      resubscribe: false,
      will: { topic: topics.status, payload: Buffer.from("offline"), qos: 1, retain: true },
    }));
    let last = "";
    const tell = (this.#tell = (text) => {
      if (text !== last) onNotice?.(`MQTT at ${broker.name}: ${text}`);
      last = text;
    });
    this.#outbox = new Outbox(client, maxWaiting, tell);

    client.on("connect", () => {
      tell(`connected, under rum/${topics.site}/`);
      client.subscribe(
        topics.commands,
        { qos: 1 },
        (error) => error && tell(`no commands: ${error.message}`),
      );
    });
    client.on(
      "offline",
      () => last.startsWith("connected") && tell("the connection is lost, and readings wait for it"),
    );
    client.on("error", (error) => tell(`${error.message || "no connection"}; trying again`));
    // A retained command would be carried out again at every connection.
    client.on("message", (topic, payload, { retain }) => retain || void this.#onCommand(topic, payload));
  }

  attach(root: BridgedNode | undefined): void {
    for (const remove of this.#listeners) remove?.();
    this.#root = root;
    const settle = () => void (this.#settling ??= setTimeout(() => this.#publishAll(), SETTLE_MS));
    this.#listeners = [
      root?.mac.on("joined", settle),
      ...(["associated", "lost", "changed"] as const).map((event) => root?.coordinator.on(event, settle)),
      root?.coordinator.on("removed", (node) => {
        this.#forget(node);
        settle();
      }),
      root?.sensors?.on("named", settle),
      root?.sensors?.on("reading", (reading) => this.#onReading(root, reading)),
    ];
    this.#publishAll();
  }

  async close(): Promise<void> {
    this.attach(undefined);
    const deadline = performance.now() + CLOSING_MS;
    while (this.#client.connected && !this.#outbox.isEmpty && performance.now() < deadline) await sleep(10);
    const left = this.#outbox.waitingReadings;
    if (left > 0) this.#tell(`readings that were never sent: ${left}`);
    await this.#client.endAsync(!this.#client.connected || !this.#outbox.isEmpty);
  }

  #publishAll(): void {
    clearTimeout(this.#settling);
    this.#settling = undefined;
    const root = this.#root;
    this.#outbox.setState(this.topics.status, root ? "online" : "offline");
    if (root) for (const node of root.coordinator.nodes()) this.#publish(root, node);
  }

  #publish({ sensors, edgeRouter }: BridgedNode, { eui64, address, role, lost, hops }: NodeEntry): void {
    const [id, units] = [idOf(eui64), sensors?.lastReading(address)?.units];
    const name = sensors?.name(address) ?? `Node ${address}`;
    const hasLed = edgeRouter?.speaksIpv6(address) ?? false;
    this.#units.set(eui64, units);
    for (const [topic, config] of entitiesOf(this.topics, { id, name, role, units, hasLed }))
      if (config !== undefined) this.#outbox.setState(topic, config);
    this.#outbox.setState(this.topics.of(id, "availability"), lost || hops === 0 ? "offline" : "online");
  }

  #forget({ eui64, role }: NodeEntry): void {
    const id = idOf(eui64);
    const entities = entitiesOf(this.topics, { id, name: "", role, units: undefined, hasLed: false });
    for (const [topic] of entities) this.#outbox.setState(topic, "");
    this.#outbox.setState(this.topics.of(id, "availability"), "");
    this.#outbox.addReading(this.topics.of(id, "reading"), "");
    this.#units.delete(eui64);
  }

  #onReading(root: BridgedNode, { time, eui64, address, name, value, units }: Reading): void {
    const node = this.#units.get(eui64) === units ? undefined : root.coordinator.node(address);
    if (node) this.#publish(root, node);
    const reading = { time: new Date(time).toISOString(), address, name, value, units };
    this.#outbox.addReading(this.topics.of(idOf(eui64), "reading"), JSON.stringify(reading));
  }

  async #onCommand(topic: string, payload: Buffer): Promise<void> {
    const [, , id = "", , command = ""] = topic.split("/");
    const result =
      ++this.#commands > MAX_COMMANDS
        ? { command, ok: false, error: `${MAX_COMMANDS} commands are under way already` }
        : await runCommand(this.#root, id, command, payload.toString());
    this.#commands--;
    if (this.#client.connected && !this.#client.disconnecting)
      this.#client.publish(this.topics.of(id, "result"), JSON.stringify(result));
  }
}
