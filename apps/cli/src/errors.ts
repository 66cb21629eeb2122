import { ScenarioError } from "@rum-mesh/sim";

export const USAGE_STATUS = 2;

/** The command line, or a file that it names, is wrong. */
export class UsageError extends Error {}

export function exitStatusOf(error: unknown): number {
  return error instanceof UsageError || error instanceof ScenarioError ? USAGE_STATUS : 1;
}
