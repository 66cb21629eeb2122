import { routerRole } from "@rum-mesh/assembly";
import { MEMBER_SETTINGS, runMember, whole } from "@rum-mesh/host";
import { addSettings, readSettings, type SettingsTable } from "@rum-mesh/command-line";
import { Command } from "commander";

const SETTINGS = {
  ...MEMBER_SETTINGS,
  maxChildren: {
    value: "n",
    help: "take no more children than this (default: 50)",
    schema: whole(0, 0xfffd),
  },
} satisfies SettingsTable;

export function routerBuild(): Command {
  const command = new Command("router").description("run one router, on a real or a ZEP radio");
  return addSettings(command, SETTINGS).action(async () => {
    const settings = await readSettings(command, SETTINGS);
    await runMember(settings, routerRole, { maxChildren: settings.maxChildren });
  });
}
