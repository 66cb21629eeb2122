import { accessSync, constants, existsSync, realpathSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import type { Output } from "@rum-mesh/app-sensor";
import type { LinuxBoard } from "@rum-mesh/board-linux";
import { UsageError } from "@rum-mesh/command-line";
import { parsePointValue, type Point, type PointSpec, type PointValue } from "@rum-mesh/points";
import type { OutputSetting } from "./settings";

/** The kernel's files refuse a fraction. */
const KERNELS = /^\/sys\/|\/(pwm\d+|duty_cycle|brightness)$/;

const isLast = (given: unknown) => String(given).trim().toLowerCase() === "last";

export function outputOf(setting: OutputSetting, board: LinuxBoard, hasFolder: boolean): Output {
  const { name, file = "", gpio, activeLow = false, unit, kind, label, min, max, choices } = setting;
  const {
    type = choices ? "choice" : (unit ?? min ?? max ?? setting.step) === undefined ? "boolean" : "number",
  } = setting;
  const isWhole = type === "number" && existsSync(file) && KERNELS.test(realpathSync(file));
  const { step = isWhole ? 1 : undefined } = setting;
  const spec = { type, unit, kind, label, min, max, step, choices } as PointSpec;
  if (gpio !== undefined && type !== "boolean")
    throw new UsageError(`The output ${name} is a GPIO line, so it is on or off`);
  if (type !== "boolean" && setting.initial === undefined)
    throw new UsageError(`Give the output ${name} its state at the start, as initial`);
  const keepsState = isLast(setting.initial) && !choices?.some(isLast);
  if (keepsState && !hasFolder)
    throw new UsageError(
      `The output ${name} has initial: last, so the node needs --data, where it keeps that state`,
    );
  if (keepsState && type !== "boolean" && setting.safe === undefined)
    throw new UsageError(`The output ${name} has no last state at its first start: give it one, as safe`);
  const valueOf = (given: PointValue) =>
    parsePointValue({ choices: [], ...spec, name, writable: true } as Point, String(given));
  const states = {
    initial: keepsState ? "last" : valueOf(setting.initial ?? false),
    safe: setting.safe === undefined ? undefined : valueOf(setting.safe),
  };

  if (gpio !== undefined) {
    const pin = board.output({ line: gpio, activeLow }, name);
    return { name, spec, ...states, write: (on) => pin.write(on === true) };
  }
  const failure = (error: unknown) =>
    new Error(`Cannot write to ${file} (${(error as NodeJS.ErrnoException).code ?? ""})`);
  try {
    accessSync(file, constants.W_OK);
  } catch (error) {
    throw new UsageError(
      `${failure(error).message}: the output ${name} needs a file that is there, and that this user may write`,
    );
  }
  // A device that has gone is not to be replaced by a file, nor a pipe without a reader waited for.
  const flag = constants.O_WRONLY | constants.O_TRUNC | constants.O_NONBLOCK;
  const write = (value: PointValue) =>
    writeFile(file, `${typeof value === "boolean" ? Number(value !== activeLow) : value}\n`, { flag }).catch(
      (error: unknown) => {
        throw failure(error);
      },
    );
  return { name, spec, ...states, write };
}
