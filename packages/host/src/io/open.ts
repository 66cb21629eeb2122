import { type Input, sensorPoints } from "@rum-mesh/app-sensor";
import type { LinuxBoard } from "@rum-mesh/board-linux";
import type { Lifetime, Values } from "@rum-mesh/command-line";
import type { AnyPlugin } from "@rum-mesh/core";
import {
  impossibility,
  type Microseconds,
  seconds,
  type Sensor,
  type Sensors,
  toBaseUnit,
} from "@rum-mesh/hal";
import { log } from "../log";
import { AutoSensors } from "./auto";
import { inputOf } from "./inputs";
import { outputOf } from "./outputs";
import type { IO_SETTINGS, SensorSetting } from "./settings";

/** These are also the board's, which IPSO and the sensor application read. */
const BOARD_SENSORS: readonly string[] = [
  "temperature",
  "humidity",
  "light",
  "adc",
] satisfies (keyof Sensors)[];
/** A board's sensor answers at once, so with a value that is at most about this old. */
const FRESH_FOR = seconds(5);

type Settings = Values<typeof IO_SETTINGS> & { readonly interval?: Microseconds; readonly data?: string };

export function boardSensorOf({ name }: SensorSetting): keyof Sensors | undefined {
  return BOARD_SENSORS.find((each) => each === name.toLowerCase()) as keyof Sensors | undefined;
}

/**
 * The board's sensors, and the plugin that makes points of the inputs and outputs.
 *
 * @param reported The board's sensor that the sensor application has, and that needs no point of its own.
 */
export async function openIo(
  { sensor = [], output = [], interval: given, data }: Settings,
  reported: keyof Sensors | undefined,
  board: LinuxBoard,
  lifetime: Lifetime,
): Promise<{ sensors: Sensors; plugins: AnyPlugin[] }> {
  const interval = given === 0 ? undefined : given;
  const sensors: Partial<Record<keyof Sensors, Sensor>> = {};
  const inputs: Input[] = [];
  const named = sensor.filter(({ name }) => name.toLowerCase() !== "auto");
  const searches = sensor
    .filter((setting) => !named.includes(setting))
    .map((setting) => new AutoSensors({ interval, ...setting }, named, board, lifetime));
  const discover = searches.length > 0 ? () => searches.flatMap((search) => search.discover()) : undefined;
  for (const setting of named) {
    const name = boardSensorOf(setting);
    const input = inputOf(
      { interval, ...setting, ...(name && { name }), ...(name === "adc" && { scale: setting.scale ?? 1 }) },
      board,
      lifetime,
    );
    const isPlain = [setting.interval, setting.change, setting.calibrate, setting.unit].every(
      (each) => each === undefined,
    );
    const hasPoint = !name || name !== reported || !isPlain;
    if (name) sensors[name] = await cached(input, !hasPoint, board, lifetime);
    if (hasPoint) inputs.push(input);
  }
  const outputs = output.map((setting) => outputOf(setting, board, data !== undefined));
  const hasPoints = inputs.length + outputs.length + searches.length > 0;
  return { sensors, plugins: hasPoints ? [sensorPoints({ inputs, outputs, discover })] : [] };
}

async function cached(
  input: Input,
  warns: boolean,
  { clock }: LinuxBoard,
  { onStop }: Lifetime,
): Promise<Sensor> {
  let [value, failure, isStopped] = [NaN, "", false];
  let fault: string | undefined;
  const timer = clock.timer(() => void refresh());
  async function refresh(): Promise<void> {
    try {
      const read = Number(await input.read());
      const objection = impossibility(read, input.spec);
      if (objection !== undefined) throw new Error(objection);
      // A board's thermometer is in degrees Celsius, whatever the point's unit.
      const base = toBaseUnit(input.spec);
      const inUnit = base?.unit === "Cel" ? Number((read * base.scale + base.offset).toPrecision(12)) : read;
      [value, failure, fault] = [inUnit, "", undefined];
    } catch (error) {
      const { message, cause } = error as Error;
      if (warns && message !== failure && !isStopped)
        log(`warning: "${input.name}" has no reading: ${message}`);
      [value, failure, fault] = [NaN, message, cause instanceof Error ? cause.message : message];
    }
    if (!isStopped) timer.start(Math.min(input.interval ?? FRESH_FOR, FRESH_FOR));
  }
  onStop(() => {
    isStopped = true;
    timer.stop();
  });
  await refresh();
  return {
    read: () => value,
    get fault() {
      return fault;
    },
  };
}
