import { randomHumidity, randomTemperature, thermistor } from "@rum-mesh/app-sensor";
import type { NodeSettings } from "@rum-mesh/assembly";
import type { SettingsTable, Values } from "@rum-mesh/command-line";
import { flag, keyword, time } from "@rum-mesh/config-file";
import type { Board, Sensors } from "@rum-mesh/hal";
import { type RADIO_SETTINGS, radioKind } from "./board";
import type { PLUGIN_SETTINGS } from "./build";
import { boardSensorOf } from "./io/open";
import type { IO_SETTINGS } from "./io/settings";
import { compression, text, whole } from "./kinds";

const SOURCES = {
  board: () => undefined,
  thermistor,
  "random-temperature": randomTemperature,
  "random-humidity": randomHumidity,
};

export const APPLICATION_SETTINGS = {
  ipv6: { help: "run without IPv6, on plain RUM frames", schema: flag, onByDefault: true },
  compression,
  app: {
    value: "name",
    help: "sensor, ipso, coap or none (default: sensor, and with IPv6 ipso too)",
    schema: keyword(["sensor", "ipso", "coap", "none"]),
    many: true,
  },
  name: {
    value: "text",
    help: "the node's name, of up to 64 bytes",
    schema: text("Kitchen"),
  },
  interval: { value: "time", help: "between readings (default: 5s)", schema: time() },
  sensorType: {
    value: "name",
    help: `${Object.keys(SOURCES).join(", ")} (default: the board's thermometer)`,
    schema: keyword(Object.keys(SOURCES) as [keyof typeof SOURCES]),
  },
  calibrationPoints: {
    value: "n",
    help: "1 or 2, or 0 for no calibration (default: 2)",
    schema: whole(0, 2),
  },
  server: {
    value: "address",
    help: "the IPv6 address that gets readings and IPSO reports",
    schema: text("2001:db8::1"),
  },
  otaDebug: { help: "send warnings over the air to the coordinator's console", schema: flag },
} satisfies SettingsTable;

type Settings = Values<
  typeof APPLICATION_SETTINGS & typeof IO_SETTINGS & typeof PLUGIN_SETTINGS & typeof RADIO_SETTINGS
>;

function climateSensor({ sensor = [] }: Settings): keyof Sensors | undefined {
  return (["temperature", "humidity"] as const).find((name) =>
    sensor.some((each) => boardSensorOf(each) === name),
  );
}

/** On a virtual radio, a node that has been given nothing to measure or do makes a temperature up, so that there is something to see. */
function isBare(settings: Settings): boolean {
  return !(settings.sensor ?? settings.output ?? settings.plugin) && radioKind(settings) === "zep";
}

function appsOf(settings: Settings) {
  const { ipv6 = true, sensorType, app } = settings;
  const hasSensor = isBare(settings) || (sensorType ?? climateSensor(settings)) !== undefined;
  return (
    app?.filter((each) => each !== "none") ?? [
      ...(hasSensor ? (["sensor"] as const) : []),
      ...(ipv6 ? (["ipso"] as const) : []),
    ]
  );
}

export function sensorTypeOf(settings: Settings): keyof typeof SOURCES {
  return settings.sensorType ?? (isBare(settings) ? "random-temperature" : "board");
}

/** The board's sensor whose values the sensor application sends. */
export function reportedSensor(settings: Settings): keyof Sensors | undefined {
  if (!appsOf(settings).includes("sensor")) return undefined;
  const type = sensorTypeOf(settings);
  return type === "thermistor" ? "adc" : type === "board" ? climateSensor(settings) : undefined;
}

/** The options as the assembly takes them. Unlike a scenario's, these nodes have IPv6 and applications by default. */
export function applications(settings: Settings): NodeSettings<never> {
  const { ipv6 = true, name, interval, server } = settings;
  const source = SOURCES[sensorTypeOf(settings)]();
  const calibrationPoints = settings.calibrationPoints as 0 | 1 | 2 | undefined;
  return {
    ipv6,
    compression: settings.compression,
    apps: appsOf(settings),
    name,
    sensor: { interval, source, calibrationPoints, server },
    ipso: { server },
  };
}

/** The board with the sensor type as its thermometer or hygrometer, so that IPSO reads what the sensor reports. */
export function withSensorType(board: Board, type: keyof typeof SOURCES): Board {
  const source = SOURCES[type]();
  if (!source) return board;
  const quantity = type === "random-humidity" ? "humidity" : "temperature";
  return { ...board, sensors: { ...board.sensors, [quantity]: { read: () => source.read(board) } } };
}
