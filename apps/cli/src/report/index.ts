import { closeSync, openSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import type { SimulatedNetwork } from "@rum-mesh/sim";
import { attempt, UsageError } from "../errors";
import { formatPage } from "./page";
import { record } from "./recording";

/**
 * Watches a run that has yet to start.
 *
 * @returns A function that writes the page, when the run is over.
 */
export function recordRun(network: SimulatedNetwork, path: string, title: string): () => void {
  checkPage(path);
  const finish = record(network);
  return () => writeFileSync(path, formatPage(basename(title), network, finish()));
}

/** Tries the file at once, so that a long run is not wasted. It keeps what it holds until the end. */
export function checkPage(path: string): void {
  if (/\.(ya?ml|json)$/i.test(path))
    throw new UsageError(`The report is HTML, and ${path} looks like a scenario`);
  attempt(() => closeSync(openSync(path, "a")), "Cannot write the report: ");
}
