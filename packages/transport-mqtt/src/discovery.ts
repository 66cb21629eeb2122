// What Home Assistant's MQTT discovery needs to show a node as a device.
import { printable } from "@rum-mesh/app-sensor";
import type { Topics } from "./topics";

const QUANTITIES: Readonly<Record<string, object>> = {
  degc: { name: "Temperature", device_class: "temperature", unit_of_measurement: "°C" },
  degf: { name: "Temperature", device_class: "temperature", unit_of_measurement: "°F" },
  "%rh": { name: "Humidity", device_class: "humidity", unit_of_measurement: "%" },
};

export interface Device {
  readonly id: string;
  readonly name: string;
  readonly role: string;
  /** Of its readings, if it has sent any. */
  readonly units: string | undefined;
  readonly hasLed: boolean;
}

/** The topic and configuration of each entity that a node can have: none for one that it lacks. */
export function entitiesOf(
  topics: Topics,
  { id, name, role, units, hasLed }: Device,
): [string, string | undefined][] {
  const key = `rum_${topics.site}_${id}`;
  const shared = {
    device: { identifiers: [key], name: printable(name), model: `RUM ${role}`, serial_number: id },
    origin: { name: "RUM" },
    availability: [{ topic: topics.status }, { topic: topics.of(id, "availability") }],
    availability_mode: "all",
  };
  const entity = (component: string, part: string, config: object | false): [string, string | undefined] => [
    `homeassistant/${component}/${key}/${part}/config`,
    config ? JSON.stringify({ ...config, ...shared, unique_id: `${key}_${part}` }) : undefined,
  ];
  const isSensor = units !== undefined;

  return [
    entity(
      "sensor",
      "reading",
      isSensor && {
        name: "Reading",
        unit_of_measurement: printable(units) || undefined,
        ...QUANTITIES[units.toLowerCase().replace(" ", "")],
        state_class: "measurement",
        state_topic: topics.of(id, "reading"),
        value_template: "{{ value_json.value }}",
      },
    ),
    entity(
      "number",
      "interval",
      isSensor && {
        name: "Interval",
        entity_category: "config",
        command_topic: topics.of(id, "command/interval"),
        ...{ min: 0, max: 6553.5, step: 0.1, mode: "box", unit_of_measurement: "s" },
      },
    ),
    entity("switch", "led", hasLed && { name: "LED", command_topic: topics.of(id, "command/led") }),
    entity("button", "ping", {
      name: "Ping",
      entity_category: "diagnostic",
      command_topic: topics.of(id, "command/ping"),
    }),
  ];
}
