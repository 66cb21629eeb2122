import type { Alarm, Alarms } from "@rum-mesh/monitor";
import type { Connection } from "./connection";
import { ALARMS, type Topics } from "./topics";

/** Past this the oldest event is dropped. */
const MAX_WAITING = 1000;

const iso = (time: number): string => new Date(time).toISOString();

/** Its node, as topics have it. */
export const idIn = ({ eui64 }: Alarm): string => eui64.replaceAll(":", "");

function fieldsOf({ id, kind, point, value, time, text, acknowledged }: Alarm): object {
  return { id, kind, point, value, time: iso(time), text, acknowledged: acknowledged !== undefined };
}

/** What the broker is to retain of one node's alarms. */
export function formatAlarms(alarms: readonly Alarm[]): string {
  return JSON.stringify({ count: alarms.length, alarms: alarms.map(fieldsOf) });
}

/** Home Assistant's entity for a node's alarms. It stays available while the node is lost, for that is one of them. */
export function alarmEntity(topics: Topics, id: string): object {
  const topic = topics.of(id, ALARMS.active);
  return {
    ...{ name: "Alarm", device_class: "problem", state_topic: topic, json_attributes_topic: topic },
    value_template: "{{ 'ON' if value_json.count > 0 else 'OFF' }}",
    availability: [{ topic: topics.status }],
  };
}

/** The raisings and clearings that the broker has yet to take. An alarm from late values shows only in these. */
export class AlarmEvents {
  readonly #waiting = new Set<{ readonly topic: string; readonly payload: string }>();
  #listeners: (() => void)[] = [];

  constructor(
    private readonly topics: Topics,
    private readonly wake: () => void,
  ) {}

  attach(alarms: Alarms | undefined): void {
    for (const remove of this.#listeners) remove();
    this.#listeners = (["raised", "cleared"] as const).flatMap(
      (state) => alarms?.on(state, (alarm) => this.#add(state, alarm)) ?? [],
    );
  }

  /** One that the broker refuses is not kept. */
  async flush(connection: Connection): Promise<void> {
    const events = [...this.#waiting];
    if (events.length === 0) return;
    await connection.send(
      events.map((each) => ({ ...each, isPassing: true, onAccepted: () => void this.#waiting.delete(each) })),
    );
    if (connection.isOpen) for (const event of events) this.#waiting.delete(event);
  }

  #add(state: string, alarm: Alarm): void {
    const payload = JSON.stringify({ state, node: alarm.node, ...fieldsOf({ ...alarm, ...alarm.cleared }) });
    const event = { topic: this.topics.of(idIn(alarm), ALARMS.event), payload };
    const [oldest = event] = this.#waiting.add(event);
    if (this.#waiting.size > MAX_WAITING) this.#waiting.delete(oldest);
    this.wake();
  }
}
