import { randomHumidity, randomTemperature, thermistor } from "@rum-mesh/app-sensor";
import type { NodeSettings } from "@rum-mesh/assembly";
import type { SettingsTable, Values } from "@rum-mesh/command-line";
import { flag, keyword, time } from "@rum-mesh/config-file";
import type { Board } from "@rum-mesh/hal";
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
    help: "sensor, ipso or none (default: sensor, and with IPv6 ipso too)",
    schema: keyword(["sensor", "ipso", "none"]),
    many: true,
  },
  name: { value: "text", help: "the sensor's name, of which 8 bytes are sent", schema: text("Kitchen") },
  interval: { value: "time", help: "between the sensor's readings (default: 5s)", schema: time() },
  sensorType: {
    value: "name",
    help: `${Object.keys(SOURCES).join(", ")} (default: the board's thermometer, else random)`,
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

/** The options as the assembly takes them. Unlike a scenario's, these nodes have IPv6 and applications by default. */
export function applications(settings: Values<typeof APPLICATION_SETTINGS>): NodeSettings<never> {
  const { ipv6 = true, app = ipv6 ? ["sensor", "ipso"] : ["sensor"], name, interval, server } = settings;
  const source = SOURCES[settings.sensorType ?? "board"]();
  const calibrationPoints = settings.calibrationPoints as 0 | 1 | 2 | undefined;
  return {
    ipv6,
    compression: settings.compression,
    apps: app.filter((each) => each !== "none"),
    sensor: { name, interval, source, calibrationPoints, server },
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
