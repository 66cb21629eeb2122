import { runProgram } from "@rum-mesh/command-line";

/** Runs one of the three builds as a program of its own, such as `rum-router`. */
export function runBuild(command: Parameters<typeof runProgram>[0], version: string): Promise<void> {
  return runProgram(command.name(`rum-${command.name()}`).version(version));
}
