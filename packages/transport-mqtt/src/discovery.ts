// What Home Assistant's MQTT discovery needs to show a node as a device.
import { printable } from "@rum-mesh/bytes";
import type { Action } from "@rum-mesh/points";
import { isCommand } from "./actions";
import { alarmEntity } from "./alarms";
import type { BridgedNode } from "./api";
import { componentOf, valueTemplateOf } from "./components";
import type { Member } from "./members";
import { idOf, type Topics } from "./topics";

type Entity = [component: string, name: string, config: object];

/** The configuration of each of a node's entities, by its topic. */
export function entitiesOf(
  topics: Topics,
  root: BridgedNode,
  { eui64, address, role }: Member,
): Map<string, string> {
  const id = idOf(eui64);
  const key = `rum_${topics.site}_${id}`;
  const name = printable(root.registry?.name(address) ?? `Node ${address}`);
  const shared = {
    device: { identifiers: [key], name, model: `RUM ${role}`, serial_number: id },
    origin: { name: "RUM" },
    availability: [{ topic: topics.status }, { topic: topics.of(id, "availability") }],
    availability_mode: "all",
  };
  const command = (name: string) => ({ command_topic: topics.of(id, `command/${name}`) });
  const points = root.registry?.points(address) ?? [];
  // A point takes the topic of an action with its name.
  const actions = (role === "coordinator" ? [] : (root.offers?.to(address) ?? [])).filter(
    ({ action, suits }) =>
      suits === true && isCommand(action) && !points.some(({ name }) => name === action.name),
  );
  const commands: Entity[] = [
    ...actions.map(({ action }) => entityOf(action)),
    ["button", "ping", { name: "Ping", entity_category: "diagnostic" }],
  ];
  const entities = [
    ...points.map((point): Entity => {
      const [component, config] = componentOf(point);
      const common = {
        name: printable(point.label ?? point.name) + (point.madeUp ? " (made up)" : ""),
        state_topic: topics.of(id, point.name),
        value_template: valueTemplateOf(point),
      };
      return [component, point.name, { ...common, ...config, ...(point.writable && command(point.name)) }];
    }),
    ...commands.map(([component, name, config]): Entity => [
      component,
      name,
      { ...config, ...command(name) },
    ]),
  ];
  // No point's name begins so.
  if (root.alarms) entities.push(["binary_sensor", "_alarm", alarmEntity(topics, id)]);
  return new Map(
    entities.map(([component, part, config]) => [
      `homeassistant/${component}/${key}/${part}/config`,
      JSON.stringify({ ...shared, ...config, unique_id: `${key}_${part}` }),
    ]),
  );
}

function entityOf({ name, kind, label = name, input = {} }: Action): Entity {
  const [field] = Object.values(input);
  const [component, config] = field ? componentOf({ ...field, name, writable: true }) : ["button", {}];
  return [
    component,
    name,
    { name: label, entity_category: kind === "set" ? "config" : undefined, ...config },
  ];
}
