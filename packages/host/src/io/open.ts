import { type Input, sensorPoints } from "@rum-mesh/app-sensor";
import type { LinuxBoard } from "@rum-mesh/board-linux";
import type { Lifetime, Values } from "@rum-mesh/command-line";
import type { AnyPlugin } from "@rum-mesh/core";
import { type Microseconds, seconds, type Sensor, type Sensors } from "@rum-mesh/hal";
import { log } from "../log";
import { expanded, inputOf } from "./inputs";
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
  for (const setting of expanded(sensor)) {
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
    if ((name === "temperature" || name === "humidity") && Math.abs(sensors[name]?.read() ?? 0) >= 1000)
      log(
        `warning: ${setting.file ?? name} gives a ${name} of ${sensors[name]?.read() ?? ""}. If it holds thousandths, give it scale: 0.001`,
      );
    if (hasPoint) inputs.push(input);
  }
  const outputs = output.map((setting) => outputOf(setting, board, data !== undefined));
  return { sensors, plugins: inputs.length + outputs.length > 0 ? [sensorPoints({ inputs, outputs })] : [] };
}

async function cached(
  input: Input,
  warns: boolean,
  { clock }: LinuxBoard,
  { onStop }: Lifetime,
): Promise<Sensor> {
  let [value, failure, isStopped] = [NaN, "", false];
  const timer = clock.timer(() => void refresh());
  async function refresh(): Promise<void> {
    try {
      [value, failure] = [Number(await input.read()), ""];
    } catch (error) {
      const { message } = error as Error;
      if (warns && message !== failure && !isStopped)
        log(`warning: "${input.name}" has no reading: ${message}`);
      [value, failure] = [NaN, message];
    }
    if (!isStopped) timer.start(Math.min(input.interval ?? FRESH_FOR, FRESH_FOR));
  }
  onStop(() => {
    isStopped = true;
    timer.stop();
  });
  await refresh();
  return { read: () => value };
}
