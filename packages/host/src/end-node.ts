import { endNodeRole } from "@rum-mesh/assembly";
import { type SettingsTable, UsageError } from "@rum-mesh/command-line";
import { flag, time } from "@rum-mesh/config-file";
import type { Command } from "commander";
import { type BuildOptions, defineBuild } from "./build";
import { MEMBER_SETTINGS, startMember } from "./member";

const SETTINGS = {
  ...MEMBER_SETTINGS,
  sleep: {
    value: "time",
    help: "turn the radio off, and ask for frames this often, such as 2s",
    schema: time().refine((period) => period >= 100e3, "must be a period of at least 100ms"),
  },
  awakeTimeout: {
    value: "time",
    help: "once woken, sleep again after this much quiet (default: 7s)",
    schema: time().refine((wait) => wait >= 50e3 && wait <= 65e6, "must be from 50ms to 65s"),
  },
  veryLowPower: { help: "refuse to be held awake", schema: flag },
} satisfies SettingsTable;

/** The command that runs an end node: `rum end-node`, or with `options` a program of your own. */
export function endNodeBuild<Own extends SettingsTable>(options: BuildOptions<Own> = {}): Command {
  return defineBuild(options, {
    name: "end-node",
    description: "run one end node, on a real or a ZEP radio",
    settings: SETTINGS,
    mark: "@rum-image-for:end",
    async start(settings, launch) {
      const { sleep: period, awakeTimeout, veryLowPower } = settings;
      if (period === undefined && (veryLowPower || awakeTimeout !== undefined))
        throw new UsageError(
          "--very-low-power and --awake-timeout are for a node that sleeps: add --sleep 2s",
        );
      const sleep = period === undefined ? undefined : { period, awakeTimeout, veryLowPower };
      await startMember(endNodeRole, { sleep }, settings, launch);
    },
  });
}
