import { causeOf, storedRecords, type StoredRecords } from "@rum-mesh/core";
import { NoAnswer, type PointRegistryEvents } from "@rum-mesh/points";
import type { IPublishPacket } from "mqtt";
import { isCommand } from "./actions";
import type { BridgedNode } from "./api";
import type { Connection } from "./connection";
import { handlerOf } from "./handlers";
import { eui64Of, membersOf } from "./members";
import { readRequest } from "./request";
import type { Outcome, Results } from "./results";
import { idOf, type Topics } from "./topics";

/** Further commands are refused until one has ended. Writes do not count, for the registry has its own bound. */
const MAX_COMMANDS = 64;
/** A command to a node that is awake is called pending only if it has not ended after this long. */
const PATIENCE_MS = 2000;
/** How many commands' IDs are remembered. */
const MAX_IDS = 100;

/** Takes commands from the broker, carries each out at most once, and tells how it stands. */
export class Commands {
  #root: BridgedNode | undefined;
  #listeners: ((() => void) | undefined)[] = [];
  /** Format 1: the topic and ID of the latest commands that had one, oldest first. */
  #ids: StoredRecords<string[]> | undefined;
  #underWay = 0;
  /** By short address: the nodes that were removed, since their writes end after that. */
  readonly #removed = new Map<number, bigint>();
  /** By node and command: how many writes have ended. */
  readonly #ends = new Map<string, number>();

  constructor(
    private readonly topics: Topics,
    private readonly results: Results,
  ) {}

  attach(root: BridgedNode | undefined, warn: (text: string) => void): void {
    for (const remove of this.#listeners) remove?.();
    this.#root = root;
    this.#listeners = [
      root?.registry?.on("written", (event) => this.#onWritten(root, event)),
      root?.coordinator.on("removed", ({ address, eui64 }) => this.#removed.set(address, eui64)),
    ];
    this.#ids = root && storedRecords(root.board.storage, "mqtt/commands", 1, warn);
  }

  async listen(connection: Connection): Promise<void> {
    const isVersion5 = connection.client.options.protocolVersion === 5;
    connection.client.on("message", (topic, payload, packet) => {
      // Each session is a new one, so what the broker sends again has come before.
      if (!this.topics.isCommand(topic) || packet.dup) return;
      // An empty retained message clears a command. In 3.1.1 it comes as any empty one does.
      const isCleared = payload.length === 0 && (isVersion5 ? packet.retain : !/\/(ping|wake)$/.test(topic));
      if (!isCleared && (isVersion5 || !packet.retain)) void this.#onCommand(packet);
    });
    // A retained command would be carried out again at every connection, so none is to be sent.
    await connection.subscribe(this.topics.commands, { qos: 1, ...(isVersion5 && { rap: true, rh: 2 }) });
  }

  async #onCommand(packet: IPublishPacket): Promise<void> {
    const [, , id = "", , command = ""] = packet.topic.split("/");
    const tell = (outcome: Outcome) => this.results.add(id, command, outcome);
    try {
      await this.#run(id.toLowerCase(), command, packet, tell);
    } catch (error) {
      tell({ state: error instanceof NoAnswer ? "pending" : "failed", reason: causeOf(error) });
    }
  }

  async #run(
    id: string,
    command: string,
    packet: IPublishPacket,
    tell: (outcome: Outcome) => void,
  ): Promise<void> {
    const root = this.#root;
    if (!root) throw new Error("The coordinator is off");
    const node = membersOf(root).find(({ eui64 }) => idOf(eui64) === id);
    if (!node) throw new Error("There is no node with that EUI-64");
    const request = readRequest(packet);
    if (request.id !== undefined && !this.#isNew(`${id}/${command}/${request.id}`)) return;
    const handler = handlerOf(root, node, command);
    const isWrite = handler.controls !== undefined;
    if (request.mustExpire && !isWrite) throw new Error("Only a write can expire, and this command is none");
    if (!isWrite && this.#underWay >= MAX_COMMANDS)
      throw new Error(`${MAX_COMMANDS} commands are under way already`);

    // A write that is refused at once ends before any other can, and the registry does not tell of it.
    const ends = this.#ends.get(`${id}/${command}`);
    const isTold = () => isWrite && this.#ends.get(`${id}/${command}`) !== ends;
    const wait = isWrite && (node.sleepy || node.lost) ? 0 : PATIENCE_MS;
    const timer = handler.isQuestion ? undefined : setTimeout(() => tell({ state: "pending" }), wait).unref();
    if (!isWrite) this.#underWay++;
    try {
      const details = await handler.run(request);
      if (!isTold()) tell({ state: "confirmed", details });
    } catch (error) {
      if (!isTold()) throw error;
    } finally {
      clearTimeout(timer);
      if (!isWrite) this.#underWay--;
    }
  }

  #isNew(id: string): boolean {
    const ids = this.#ids?.get() ?? [];
    if (ids.includes(id)) return false;
    this.#ids?.set([...ids, id].slice(-MAX_IDS));
    return true;
  }

  /** Whoever has asked for it, for that is not known after a restart. */
  #onWritten(root: BridgedNode, { address, point, write }: PointRegistryEvents["written"]): void {
    const eui64 = eui64Of(root, address) ?? this.#removed.get(address);
    if (eui64 === undefined) return;
    const isControl = root.registry?.points(address).some(({ name }) => name === point);
    const action = isControl
      ? undefined
      : root.offers?.actions.find((each) => isCommand(each) && each.controls?.includes(point));
    // No command writes to such a setting.
    if (!action && root.registry?.settings(address).some(({ name }) => name === point)) return;
    const [id, command] = [idOf(eui64), action?.name ?? point];
    this.#ends.set(`${id}/${command}`, (this.#ends.get(`${id}/${command}`) ?? 0) + 1);
    this.results.add(id, command, { ...write, details: { value: write.value } });
  }
}
