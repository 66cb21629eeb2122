import { routerRole } from "@rum-mesh/assembly";
import type { SettingsTable } from "@rum-mesh/command-line";
import type { Command } from "commander";
import { type BuildOptions, defineBuild } from "./build";
import { whole } from "./kinds";
import { MEMBER_SETTINGS, startMember } from "./member";

const SETTINGS = {
  ...MEMBER_SETTINGS,
  maxChildren: {
    value: "n",
    help: "take no more children than this (default: 50)",
    schema: whole(0, 0xfffd),
  },
} satisfies SettingsTable;

/** The command that runs a router: `rum router`, or with `options` a program of your own. */
export function routerBuild<Own extends SettingsTable>(options: BuildOptions<Own> = {}): Command {
  return defineBuild(options, {
    name: "router",
    description: "run one router, on a real or a ZEP radio",
    settings: SETTINGS,
    mark: "@rum-image-for:router",
    start: (settings, launch) =>
      startMember(routerRole, { maxChildren: settings.maxChildren }, settings, launch),
  });
}
