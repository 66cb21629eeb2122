import { coordinatorBuild } from "@rum-mesh/coordinator";
import { endNodeBuild } from "@rum-mesh/end-node";
import { routerBuild } from "@rum-mesh/router";
import type { Command } from "commander";

export function coordinatorCommand(): Command {
  return coordinatorBuild();
}

export function routerCommand(): Command {
  return routerBuild();
}

export function endNodeCommand(): Command {
  return endNodeBuild();
}
