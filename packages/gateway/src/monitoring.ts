import type { Values } from "@rum-mesh/command-line";
import type { AnyPlugin } from "@rum-mesh/core";
import { log } from "@rum-mesh/host";
import { alarms, eventLog, type LogStore, memoryLog, notifier } from "@rum-mesh/monitor";
import type { ServedNode } from "@rum-mesh/transport-http";
import type { ALARM_SETTINGS } from "./alarm-settings";
import { webhook } from "./webhook";

/** A warning that keeps coming is stored only this often, and only so many different ones in that time. */
const [WARNING_PAUSE_MS, MAX_WARNINGS] = [3_600_000, 100];

interface Surroundings {
  readonly store: LogStore | undefined;
  readonly now: () => number;
  readonly nameOf: ((address: number) => string | undefined) | undefined;
  /** Of the disk and the broker. */
  readonly troubles: () => readonly string[];
}

/** The log, the alarms and their posting, for each coordinator that a gateway serves. */
export function openMonitoring(
  { limit: limits, notify }: Values<typeof ALARM_SETTINGS>,
  { store = memoryLog(), now, nameOf, troubles }: Surroundings,
): { plugins: AnyPlugin[]; attach(node: ServedNode | undefined): void; warnings(): string[] } {
  let attached: ServedNode | undefined;
  let posting: string | undefined;
  const warned = new Map<string, number>();
  const warnings = () => [...(posting === undefined ? [] : [posting]), ...(attached?.alarms?.warnings ?? [])];

  function onTrouble(text: string | undefined): void {
    if (text !== posting) log(text === undefined ? "alarms are posted again" : `warning: ${text}`);
    posting = text;
  }

  return {
    plugins: [
      eventLog({ store, nameOf, troubles: () => [...troubles(), ...warnings()] }),
      alarms({ limits }),
      ...(notify === undefined ? [] : [notifier({ send: webhook(notify, now), onTrouble })]),
    ],
    warnings,
    attach(node) {
      attached = node;
      node?.eventLog?.on("entry", ({ kind, text }) => {
        if (kind === "trouble" && node.alarms?.warnings.includes(text)) log(`warning: ${text}`);
      });
      node?.on("warning", (text) => {
        for (const [other, time] of warned) if (now() - time > WARNING_PAUSE_MS) warned.delete(other);
        if (warned.has(text) || warned.size >= MAX_WARNINGS) return;
        warned.set(text, now());
        node.eventLog?.add({ kind: "warning", text });
      });
    },
  };
}

/** These have lines of their own already. */
const UNSPOKEN = ["started", "stopped", "trouble", "mended", "warning", "write", "named"];

/** Writes what happens in the network to standard error. */
export function narrateLog({ eventLog }: ServedNode): void {
  eventLog?.on("entry", ({ kind, text }) => UNSPOKEN.includes(kind) || log(text));
}
