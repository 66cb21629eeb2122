import {
  addSettings,
  type Lifetime,
  readSettings,
  runUntilStopped,
  type Setting,
  type SettingsTable,
  type Values,
} from "@rum-mesh/command-line";
import { pluginUse, suggest } from "@rum-mesh/config-file";
import type { AnyPlugin } from "@rum-mesh/core";
import { loadPlugins, type PluginSource } from "@rum-mesh/loader";
import { Command } from "commander";

/** @hidden */
export const PLUGIN_SETTINGS = {
  plugin: {
    value: "file",
    help: "run the plugin in this TypeScript or JavaScript file, or in this installed package",
    schema: pluginUse,
    many: true,
    path: true,
    anchor: (source: PluginSource, from: string) => ({ ...source, from }),
  },
} satisfies SettingsTable;

/** What makes a build your own. */
export interface BuildOptions<Own extends SettingsTable> {
  /** Of the program, in its help and errors. Default: the role's. */
  readonly name?: string;
  readonly description?: string;
  /** What `--version` prints. */
  readonly version?: string;
  /** Further options, which are keys of the configuration file too. One hides ours of the same name. */
  readonly settings?: Own;
  /** Other defaults, as a configuration file would have them: `{ app: "none", sleep: "10s" }`. */
  readonly defaults?: Readonly<Record<string, Setting["default"]>>;
  /** Called once, before any port or device is opened. A plugin replaces ours of the same name. */
  readonly plugins?: (settings: Values<Own>) => readonly AnyPlugin[] | Promise<readonly AnyPlugin[]>;
}

/** What a role starts its node with, besides the settings. @hidden */
export interface Launch extends Lifetime {
  /** The role's name, whatever the program is called. */
  readonly role: string;
  readonly version?: string | undefined;
  readonly ownPlugins: () => Promise<readonly AnyPlugin[]>;
}

/** How one role runs as a process. */
interface Hosting<Table extends SettingsTable> {
  readonly name: string;
  readonly description: string;
  readonly settings: Table;
  /** Only there to be in the bundle, where it tells a node whether that is an update for it. */
  readonly mark?: `@rum-image-for:${string}`;
  start(settings: Values<Table>, launch: Launch): Promise<void>;
}

/** The command that reads a role's settings and the user's, starts the node, and runs until it is stopped. @hidden */
export function defineBuild<Table extends SettingsTable, Own extends SettingsTable>(
  options: BuildOptions<Own>,
  role: Hosting<Table>,
): Command {
  const { name = role.name, description = role.description, version, settings: own = {} } = options;
  const table: Record<string, Setting> = { ...PLUGIN_SETTINGS, ...role.settings, ...own };
  for (const [key, value] of Object.entries(options.defaults ?? {})) {
    if (!table[key])
      throw new RangeError(`No setting is named "${key}": ${suggest(key, Object.keys(table))}`);
    table[key] = { ...table[key], default: value };
  }
  const command = new Command(name).description(description);
  return addSettings(version ? command.version(version) : command, table).action(async () => {
    const values = await readSettings(command, table);
    const ours = Object.fromEntries(Object.entries(values).filter(([key]) => !(key in own)));
    const ownPlugins = async () => [
      // Loading comes first, for it may start the command anew.
      ...(await loadPlugins((ours as Values<typeof PLUGIN_SETTINGS>).plugin ?? [])).flat(),
      ...((await options.plugins?.(values as Values<Own>)) ?? []),
    ];
    await runUntilStopped((lifetime) =>
      role.start(ours as Values<Table>, { ...lifetime, role: role.name, version, ownPlugins }),
    );
  });
}
