import type { Alarm } from "@rum-mesh/monitor";
import { formatAlarms, idIn } from "./alarms";
import type { BridgedNode } from "./api";
import type { Connection, Message } from "./connection";
import { entitiesOf } from "./discovery";
import { membersOf } from "./members";
import { ALARMS, idOf, LATE, type Topics } from "./topics";

/** What the broker is to retain of the nodes, beside values: whether each is there, and its entities for Home Assistant. */
export class Announcements {
  /** By short address. */
  readonly #entities = new Map<number, ReadonlyMap<string, string>>();
  /** The nodes whose alarms have changed, as topics have them. */
  readonly #alarmed = new Set<string>();

  constructor(
    private readonly topics: Topics,
    private readonly root: BridgedNode,
  ) {}

  /** The node's entities may have changed. */
  revise(address: number): void {
    this.#entities.delete(address);
  }

  onAlarm(alarm: Alarm): void {
    this.#alarmed.add(idIn(alarm));
  }

  /** The alarms of those nodes alone, which spares a large network the whole comparison. */
  alarmChanges(): Message[] {
    if (this.#alarmed.size === 0) return [];
    const [ids, alarms] = [[...this.#alarmed], this.#alarmsByNode()];
    this.#alarmed.clear();
    return ids.map((id) => ({
      topic: this.topics.of(id, ALARMS.active),
      payload: formatAlarms(alarms.get(id) ?? []),
    }));
  }

  /** What the broker lacks, and the empty messages that clear what it has of nodes and points that are gone. */
  compare({ retained }: Connection): { readonly missing: Message[]; readonly gone: Message[] } {
    const { topics, root } = this;
    const [wanted, points] = [new Map<string, string>(), new Set<string>()];
    const alarms = this.#alarmsByNode();
    for (const node of membersOf(root)) {
      const [{ address, lost }, id] = [node, idOf(node.eui64)];
      const entities = this.#entities.get(address) ?? entitiesOf(topics, root, node);
      this.#entities.set(address, entities);
      for (const [topic, config] of entities) wanted.set(topic, config);
      wanted.set(topics.of(id, "availability"), lost ? "offline" : "online");
      if (root.alarms) wanted.set(topics.of(id, ALARMS.active), formatAlarms(alarms.get(id) ?? []));
      for (const { name } of root.registry?.points(address) ?? [])
        points.add(topics.of(id, name)).add(topics.of(id, name) + LATE);
    }
    return {
      missing: [...wanted].flatMap(([topic, payload]) =>
        retained.get(topic) === payload ? [] : { topic, payload },
      ),
      gone: [...retained.keys()]
        .filter((topic) => !wanted.has(topic) && !points.has(topic) && topics.isOfNode(topic))
        .map((topic) => ({ topic, payload: "" })),
    };
  }

  #alarmsByNode(): Map<string, Alarm[]> {
    const alarms = new Map<string, Alarm[]>();
    for (const alarm of this.root.alarms?.active() ?? [])
      alarms.set(idIn(alarm), [...(alarms.get(idIn(alarm)) ?? []), alarm]);
    return alarms;
  }
}
