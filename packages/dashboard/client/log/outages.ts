import type { LogEntryView } from "@rum-mesh/transport-http";
import { useMemo } from "preact/hooks";
import { useCell } from "../cell";
import { network } from "../model";
import { useFollowed } from "./follow";

/** A time in which the coordinator could not hear a node, in seconds since 1970. */
export interface Outage {
  readonly from: number;
  readonly to: number;
}

/** One that lasts grows in steps of this many seconds, so that a plot is not redrawn at every tick. */
const STEP = 5;
const secondsOf = (time: string): number => Date.parse(time) / 1000;

/** The node's own outages, and the coordinator's. */
export function useOutages(eui64: string): readonly Outage[] {
  const { answer } = useFollowed<LogEntryView[]>(`log?node=${eui64}&kind=lost,back,started`);
  const last = answer?.filter(({ kind }) => kind !== "started").at(-1);
  const time = useCell(network)?.time ?? "";
  const now = last?.kind === "lost" ? STEP * Math.floor(secondsOf(time) / STEP) : 0;
  return useMemo(
    () =>
      (answer ?? []).flatMap((entry) => {
        if (entry.since === undefined || (entry.kind === "lost" && entry !== last)) return [];
        return { from: secondsOf(entry.since), to: entry.kind === "lost" ? now : secondsOf(entry.time) };
      }),
    [answer, now],
  );
}
