import { seconds } from "@rum-mesh/hal";
import { type Context, radioFault } from "./context";

const LOOK = seconds(2);
/** The counters that radios show in `inspect`, for faults from which they have recovered. */
const RADIO_FAULTS = ["garbage", "silence", "reset", "disconnect", "refusal", "resets"];
/** A radio that keeps failing gets an entry only this often. */
const FAULT_NOTICE = seconds(600);

/** Logs when a trouble of the radio, or one of `others`, begins and ends. */
export function watchTroubles(
  context: Context,
  others: () => readonly string[] = () => [],
): { start(): void } {
  const { board, clock, eventLog } = context;
  let known: readonly string[] = [];
  let told = { faults: 0, at: -Infinity };
  const timer = clock.timer(() => {
    const fault = radioFault(context);
    const present = [...others(), ...(fault === undefined ? [] : [`The radio does not work: ${fault}`])];
    for (const text of known)
      if (!present.includes(text)) eventLog.add({ kind: "mended", text: `No longer so: ${text}` });
    for (const text of present) if (!known.includes(text)) eventLog.add({ kind: "trouble", text });
    known = present;

    const counts = board.radio.inspect?.() ?? {};
    const faults = RADIO_FAULTS.reduce((sum, key) => sum + (Number(counts[key]) || 0), 0);
    if (fault === undefined && faults > told.faults && clock.now() - told.at >= FAULT_NOTICE) {
      const times = faults - told.faults === 1 ? "" : `, ${faults - told.faults} times`;
      eventLog.add({ kind: "warning", text: `The radio had to be set up again${times}` });
      told = { faults, at: clock.now() };
    }
    timer.start(LOOK);
  });
  return { start: () => void timer.start(LOOK) };
}
