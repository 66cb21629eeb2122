import { dirname, resolve } from "node:path";
import { expecting, parseConfig, readText, section } from "@rum-mesh/config-file";
import { type Command, Option } from "commander";
import * as z from "zod";
import { UsageError } from "./errors";
import { checkOutputs } from "./outputs";

const FILE_FORMAT = 1;

/** One thing that a command can be told: as `--pan-id` on the command line, or as `panId` in its file. */
export interface Setting {
  /** What the help calls its value. A switch has none. */
  readonly value?: string;
  /** What the option means with no value, which it may then be given without. */
  readonly implied?: string;
  readonly help: string;
  /** Reads one value, from the command line's text or from the file. */
  readonly schema: z.ZodType;
  /** What holds if it is not given, written as in a file. */
  readonly default?: string | number | boolean | readonly (string | number)[];
  /** It can be given several times, and in a file as a list. Commas also part its values, unless they are paths. */
  readonly many?: true;
  /** In a file it is relative to that file: always, or if its value passes this test. */
  readonly path?: true | ((value: string) => boolean);
  /** For a list whose items hold paths: gives an item with them resolved against the folder of the file. */
  readonly anchor?: (value: never, folder: string) => unknown;
  /** It names a file that the command writes, which must be none that {@link checkOutputs} protects. */
  readonly output?: true;
  /** A switch that the help shows as `--no-…`. */
  readonly onByDefault?: true;
}

/** Settings by their keys, in camel case. */
export type SettingsTable = Readonly<Record<string, Setting>>;

/** The settings that were given. */
export type Values<Table extends SettingsTable> = {
  readonly [Key in keyof Table]?: Table[Key] extends { many: true }
    ? z.output<Table[Key]["schema"]>[]
    : z.output<Table[Key]["schema"]>;
};

/** Gives a command an option for each setting, and `--config` unless it takes no file. */
export function addSettings(command: Command, table: SettingsTable, { file = true } = {}): Command {
  if (file)
    command.option("--config <file>", "read settings from this YAML or JSON file; options win over it");
  for (const [key, setting] of Object.entries(table)) {
    const { value, implied, many, onByDefault = false } = setting;
    const help = helpOf(setting);
    const name = optionName(key);
    if (value === undefined) {
      command.addOption(new Option(`--${name}`, help).hideHelp(onByDefault));
      command.addOption(new Option(`--no-${name}`, help).hideHelp(!onByDefault));
    } else {
      const option = new Option(
        `--${name} ${implied === undefined ? `<${value}>` : `[${value}]`}`,
        many ? `${help} (repeatable)` : help,
      );
      if (implied !== undefined) option.preset(implied);
      if (many) option.argParser((text, earlier?: string[]) => [...(earlier ?? []), text]);
      command.addOption(option);
    }
  }
  return command;
}

/**
 * What a command with {@link addSettings} was given: its options, else its file, else the defaults.
 *
 * @throws UsageError or ConfigError that names the option, or the line and the key, that is wrong.
 */
export async function readSettings<Table extends SettingsTable>(
  command: Command,
  table: Table,
): Promise<Values<Table>> {
  const { config, ...options } = command.opts<{ config?: string } & Record<string, unknown>>();
  const values = config === undefined ? {} : await readFile(config, table);
  for (const [key, setting] of Object.entries(table)) {
    const given = options[key] ?? (values[key] === undefined ? setting.default : undefined);
    if (given === undefined) continue;
    const result = schemaOf(setting).safeParse(given);
    if (!result.success)
      throw new UsageError(`--${optionName(key)}: ${result.error.issues[0]?.message ?? ""}`);
    values[key] = result.data;
  }
  checkFiles(table, values, [config, ...command.args]);
  return values as Values<Table>;
}

function checkFiles(
  table: SettingsTable,
  values: Record<string, unknown>,
  given: (string | undefined)[],
): void {
  const filesOf = (picks: (setting: Setting) => unknown) =>
    Object.entries(table).flatMap(([key, setting]) => (picks(setting) ? filesIn(values[key]) : []));
  for (const [key, { output, path }] of Object.entries(table)) {
    if (!output) continue;
    // What an item of a list writes, another may read back, as a sensor does a control's file.
    const inputs = filesOf((other) => other !== table[key] && (other.path ?? (path && other.anchor)));
    for (const file of filesIn(values[key]))
      checkOutputs({ [`--${optionName(key)}`]: file }, { inputs: [...given, ...inputs] });
  }
}

/** A value is a path, or has one as its `file`, or as a plugin has as its `use`. */
function filesIn(value: unknown): string[] {
  return [value].flat().flatMap((item: unknown) => {
    if (typeof item === "string") return item;
    const { file, use = file, from = "" } = (item ?? {}) as Partial<Record<string, string>>;
    return use === undefined ? [] : resolve(from, use);
  });
}

async function readFile(file: string, table: SettingsTable): Promise<Record<string, unknown>> {
  const shape = Object.fromEntries(
    Object.entries(table).map(([key, setting]) => [key, schemaOf(setting).optional()]),
  );
  const version = z.literal([FILE_FORMAT, String(FILE_FORMAT)], {
    error: (issue) =>
      Number(issue.input) > FILE_FORMAT
        ? `is newer than this release, which reads version ${FILE_FORMAT}: upgrade it`
        : expecting(String(FILE_FORMAT)).error(issue),
  });
  const values: Record<string, unknown> = parseConfig(
    await readText(file),
    file,
    section({ version: version.optional(), ...shape }),
  ).content;
  for (const [key, value] of Object.entries(values)) {
    const { path, anchor } = table[key] ?? {};
    if (anchor && Array.isArray(value))
      values[key] = value.map((each) => anchor(each as never, dirname(file)));
    if (path && typeof value === "string" && value !== "-" && (path === true || path(value)))
      values[key] = resolve(dirname(file), value);
  }
  return values;
}

function helpOf({ help, value, default: usual }: Setting): string {
  if (value === undefined || usual === undefined) return help;
  return `${help.replace(/ \(default: .*\)$/, "")} (default: ${String(usual)})`;
}

function schemaOf({ schema, many, path }: Setting): z.ZodType {
  if (!many) return schema;
  const split = (item: unknown) =>
    typeof item === "string" && !path ? item.split(",").map((part) => part.trim()) : item;
  return z.preprocess((value) => [value].flat().flatMap(split), z.array(schema));
}

function optionName(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}
