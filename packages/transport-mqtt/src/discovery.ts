// What Home Assistant's MQTT discovery needs to show a node as a device.
import { printable } from "@rum-mesh/bytes";
import type { Action, ActionField, Point } from "@rum-mesh/points";
import { isCommand } from "./actions";
import type { BridgedNode } from "./api";
import type { Member } from "./members";
import { idOf, type Topics } from "./topics";

/** Home Assistant's spellings, by ours in lower case. */
const UNITS = new Map(Object.entries({ degc: "°C", degf: "°F", "%rh": "%", lux: "lx", seconds: "s" }));

/** The kinds that are its device classes for numbers, with the units that it takes for each. It refuses any other. */
const QUANTITIES = new Map(
  Object.entries({
    battery: ["%"],
    carbon_dioxide: ["ppm"],
    current: ["A", "mA"],
    distance: ["km", "m", "cm", "mm"],
    energy: ["Wh", "kWh", "MWh"],
    humidity: ["%"],
    illuminance: ["lx"],
    moisture: ["%"],
    power: ["W", "kW"],
    pressure: ["Pa", "hPa", "kPa", "bar", "mbar", "psi"],
    temperature: ["°C", "°F", "K"],
    voltage: ["V", "mV"],
  }),
);
/** Likewise for booleans that are read. */
const CONDITIONS = [
  "battery",
  "door",
  "moisture",
  "motion",
  "occupancy",
  "problem",
  "running",
  "smoke",
  "window",
];
/** For a number that has no range, where Home Assistant would assume 1 to 100. */
const LIMIT = 1e9;
const MAX_TEXT = 64;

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
        value_template: point.type === "boolean" ? BOOLEAN_TEMPLATE : "{{ value_json.value }}",
      };
      return [component, point.name, { ...common, ...config, ...(point.writable && command(point.name)) }];
    }),
    ...commands.map(([component, name, config]): Entity => [
      component,
      name,
      { ...config, ...command(name) },
    ]),
  ];
  return new Map(
    entities.map(([component, part, config]) => [
      `homeassistant/${component}/${key}/${part}/config`,
      JSON.stringify({ ...config, ...shared, unique_id: `${key}_${part}` }),
    ]),
  );
}

function entityOf({ name, kind, label = name, input = {} }: Action): Entity {
  const [field] = Object.values(input);
  const [component, config] = field ? componentOf({ ...field, writable: true }) : ["button", {}];
  return [
    component,
    name,
    { name: label, entity_category: kind === "set" ? "config" : undefined, ...config },
  ];
}

/** Home Assistant takes `None` for an unknown state. */
const BOOLEAN_TEMPLATE = "{{ 'None' if value_json.value is none else 'ON' if value_json.value else 'OFF' }}";

function componentOf(point: ActionField & Pick<Point, "writable">): [component: string, config: object] {
  const { kind = "", writable } = point;
  switch (point.type) {
    case "number": {
      const { min = -LIMIT, max = LIMIT, step = 0.001, unit: given = "" } = point;
      const unit = UNITS.get(given.toLowerCase().replace(" ", "")) ?? printable(given);
      const quantity = {
        unit_of_measurement: unit || undefined,
        device_class: QUANTITIES.get(kind)?.includes(unit) ? kind : undefined,
      };
      return writable
        ? ["number", { ...quantity, min, max, step, mode: "box" }]
        : [
            "sensor",
            {
              ...quantity,
              state_class: ["energy", "count"].includes(kind) ? "total_increasing" : "measurement",
            },
          ];
    }
    case "boolean":
      return writable
        ? ["switch", {}]
        : ["binary_sensor", CONDITIONS.includes(kind) ? { device_class: kind } : {}];
    case "choice":
      return writable
        ? ["select", { options: point.choices }]
        : ["sensor", { device_class: "enum", options: point.choices }];
    case "text":
      return writable ? ["text", { max: MAX_TEXT }] : ["sensor", {}];
  }
}
