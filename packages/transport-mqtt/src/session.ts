import { setTimeout as sleep } from "node:timers/promises";
import type { PointReading, PointState } from "@rum-mesh/points";
import type { MqttClient } from "mqtt";
import type { BridgedNode, MqttOptions } from "./api";
import { Audit, type Retained } from "./audit";
import type { Broker } from "./broker";
import { type Member, membersOf, runCommand } from "./commands";
import { connectTo } from "./connection";
import { entitiesOf } from "./discovery";
import { Outbox } from "./outbox";
import { idOf, type Topics } from "./topics";

/** How long the broker has to show what it retains. A coordinator that knows no node yet gives them time to join too. */
const AUDIT_MS = { usual: 3000, empty: 20_000 };
/** Changes to the tree come in bursts, and are published together after this long. */
const SETTLE_MS = 250;
const CLOSING_MS = 2000;
/** Further commands are refused until one of these has ended. */
const MAX_COMMANDS = 64;

/** One site's connection to its broker. */
export class Session {
  readonly #client: MqttClient;
  readonly #outbox: Outbox;
  readonly #audit: Audit;
  readonly #tell: (text: string) => void;
  /** By EUI-64: the topics of each node's entities and points, to be cleared when it no longer has them. */
  readonly #announced = new Map<bigint, { readonly entities: string[]; readonly points: string[] }>();
  /** The short addresses of the nodes whose entities may have changed. */
  readonly #stale = new Set<number>();
  #root: BridgedNode | undefined;
  #listeners: ((() => void) | undefined)[] = [];
  #settling: NodeJS.Timeout | undefined;
  #commands = 0;

  constructor(
    broker: Broker,
    private readonly topics: Topics,
    { maxWaiting = 100_000, onNotice }: MqttOptions,
  ) {
    let last = "";
    const tell = (this.#tell = (text) => {
      if (text !== last) onNotice?.(`MQTT at ${broker.name}: ${text}`);
      last = text;
    });
    const client = (this.#client = connectTo(broker, topics, tell));
    this.#outbox = new Outbox(client, maxWaiting, tell);
    this.#audit = new Audit(client, topics, (retained) => this.#reconcile(retained));

    const isVersion5 = () => client.options.protocolVersion === 5;
    client.on("connect", () => {
      // A retained command would be carried out again at every connection, so none is to be sent.
      const options = { qos: 1, ...(isVersion5() && { rap: true, rh: 2 }) } as const;
      client.subscribe(topics.commands, options, (error) => error && tell(`no commands: ${error.message}`));
      client.subscribe(topics.status, { qos: 0 }, () => undefined);
      this.#startAudit();
    });
    client.on("message", (topic, payload, { retain }) => {
      // The will of a former connection.
      if (topic === topics.status && this.#root && !retain && payload.toString() !== "online")
        this.#outbox.setState(topic, "online", true);
      if (!topics.isCommand(topic)) return;
      // An empty retained message clears a command. In 3.1.1 it comes as any empty one does.
      const isCleared = payload.length === 0 && (isVersion5() ? retain : !/\/(ping|wake)$/.test(topic));
      if (!isCleared && (isVersion5() || !retain)) void this.#onCommand(topic, payload);
    });
  }

  attach(root: BridgedNode | undefined): void {
    for (const remove of this.#listeners) remove?.();
    this.#root = root;
    this.#listeners = root ? this.#follow(root) : [];
    for (const { address } of root ? membersOf(root) : []) this.#stale.add(address);
    this.#publishAll();
    this.#startAudit();
  }

  async close(): Promise<void> {
    this.attach(undefined);
    const deadline = performance.now() + CLOSING_MS;
    while (this.#client.connected && !this.#outbox.isEmpty && performance.now() < deadline) await sleep(10);
    const left = this.#outbox.waitingReadings;
    if (left > 0) this.#tell(`readings that were never sent: ${left}`);
    await this.#client.endAsync(!this.#client.connected || !this.#outbox.isEmpty);
  }

  #follow(root: BridgedNode): ((() => void) | undefined)[] {
    const { mac, coordinator, registry } = root;
    const settle = () => void (this.#settling ??= setTimeout(() => this.#publishAll(), SETTLE_MS));
    const revise = ({ address }: { address: number }) => {
      this.#stale.add(address);
      settle();
    };
    return [
      mac.on("joined", () => {
        settle();
        this.#startAudit();
      }),
      coordinator.on("associated", revise),
      coordinator.on("lost", settle),
      coordinator.on("changed", settle),
      coordinator.on("removed", ({ eui64 }) => {
        this.#announce(eui64, new Map(), []);
        this.#announced.delete(eui64);
        this.#outbox.setState(this.topics.of(idOf(eui64), "availability"), "");
        settle();
      }),
      root.edgeRouter?.onSpeaker((address) => revise({ address })),
      registry?.on("named", revise),
      registry?.on("declared", revise),
      registry?.on("reading", (reading) => this.#publishValue(reading)),
      // That a point has no value is no reading, but must take the retained one's place.
      registry?.on(
        "changed",
        ({ address, point }) => point.value === undefined && this.#publishState(root, address, point),
      ),
    ];
  }

  #startAudit(): void {
    const root = this.#root;
    if (root?.mac.network)
      this.#audit.start(root.coordinator.nodes().length > 0 ? AUDIT_MS.usual : AUDIT_MS.empty);
    else this.#audit.stop();
  }

  /** Clears what is gone, and gives each point its value where the broker has none or an older one. */
  #reconcile(retained: Retained): boolean {
    const root = this.#root;
    this.#publishAll();
    // What is still on its way would be sent twice.
    if (!root || !this.#outbox.isEmpty) return false;
    const points = new Set([...this.#announced.values()].flatMap((each) => each.points));
    for (const topic of retained.keys())
      if (!points.has(topic) && !this.#outbox.hasState(topic)) this.#outbox.addReading(topic, "");
    for (const { address, eui64 } of membersOf(root)) {
      for (const point of root.registry?.points(address) ?? []) {
        const time = retained.get(this.topics.of(idOf(eui64), point.name)) ?? -Infinity;
        if (time < (point.time ?? 0) || time > (root.registry?.now() ?? 0))
          this.#publishState(root, address, point);
      }
    }
    return true;
  }

  #publishAll(): void {
    clearTimeout(this.#settling);
    this.#settling = undefined;
    const root = this.#root;
    this.#outbox.setState(this.topics.status, root ? "online" : "offline");
    if (root) for (const node of membersOf(root)) this.#publish(root, node);
  }

  #publish(root: BridgedNode, node: Member): void {
    const { eui64, address, lost } = node;
    if (this.#stale.delete(address) || !this.#announced.has(eui64)) {
      const points = root.registry?.points(address).map(({ name }) => this.topics.of(idOf(eui64), name));
      this.#announce(eui64, entitiesOf(this.topics, root, node), points ?? []);
    }
    this.#outbox.setState(this.topics.of(idOf(eui64), "availability"), lost ? "offline" : "online");
  }

  #announce(eui64: bigint, entities: ReadonlyMap<string, string>, points: string[]): void {
    const former = this.#announced.get(eui64);
    for (const topic of former?.entities ?? []) if (!entities.has(topic)) this.#outbox.setState(topic, "");
    for (const topic of former?.points ?? []) if (!points.includes(topic)) this.#outbox.addReading(topic, "");
    for (const [topic, config] of entities) this.#outbox.setState(topic, config);
    this.#announced.set(eui64, { entities: [...entities.keys()], points });
  }

  #publishState({ registry, coordinator, board }: BridgedNode, address: number, point: PointState): void {
    const { time, value = null, madeUp } = point;
    if (time === undefined) return;
    const { eui64 } = coordinator.node(address) ?? board;
    const units = (point.type === "number" && point.unit) || "";
    const name = registry?.name(address) ?? "";
    this.#publishValue({
      time,
      eui64,
      address,
      name,
      point: point.name,
      value,
      units,
      ...(madeUp && value !== null && { madeUp }),
    });
  }

  #publishValue({
    time,
    eui64,
    address,
    name,
    point,
    value,
    units,
    madeUp,
  }: Omit<PointReading, "value"> & { value: unknown }): void {
    const payload = JSON.stringify({
      time: new Date(time).toISOString(),
      address,
      name,
      value,
      units,
      madeUp,
    });
    this.#outbox.addReading(this.topics.of(idOf(eui64), point), payload);
  }

  async #onCommand(topic: string, payload: Buffer): Promise<void> {
    const [, , id = "", , command = ""] = topic.split("/");
    const tell = (result: object): void => {
      if (this.#client.connected && !this.#client.disconnecting)
        this.#client.publish(this.topics.of(id, "result"), JSON.stringify(result));
    };
    if (++this.#commands > MAX_COMMANDS)
      tell({ command, ok: false, error: `${MAX_COMMANDS} commands are under way already` });
    else await runCommand(this.#root, { id, command, argument: payload.toString() }, tell);
    this.#commands--;
  }
}
