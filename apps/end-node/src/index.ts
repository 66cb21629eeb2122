import { endNodeRole } from "@rum-mesh/assembly";
import { MEMBER_SETTINGS, runMember } from "@rum-mesh/host";
import { addSettings, readSettings, type SettingsTable, UsageError } from "@rum-mesh/command-line";
import { flag, time } from "@rum-mesh/config-file";
import { Command } from "commander";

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
  veryLowPower: { help: "also sleep between scans, and refuse to be held awake", schema: flag },
} satisfies SettingsTable;

export function endNodeBuild(): Command {
  const command = new Command("end-node").description("run one end node, on a real or a ZEP radio");
  return addSettings(command, SETTINGS).action(async () => {
    const settings = await readSettings(command, SETTINGS);
    const { sleep: period, awakeTimeout, veryLowPower } = settings;
    if (period === undefined && (veryLowPower || awakeTimeout !== undefined))
      throw new UsageError("--very-low-power and --awake-timeout are for a node that sleeps: add --sleep 2s");
    const sleep = period === undefined ? undefined : { period, awakeTimeout, veryLowPower };
    await runMember(settings, endNodeRole, { sleep });
  });
}
