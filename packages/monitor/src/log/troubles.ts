import { seconds } from "@rum-mesh/hal";
import type { Context } from "./context";

const LOOK = seconds(2);
/** The counters that radios show in `inspect`, for faults from which they have recovered. */
const RADIO_FAULTS = ["garbage", "silence", "reset", "disconnect", "refusal", "resets"];
/** A radio that keeps failing gets an entry only this often. */
const FAULT_NOTICE = seconds(600);
/** An AT86RF2xx has only `resets` to tell, and asking it reads all its registers over SPI. */
const CHIP_LOOK = seconds(60);

/** Logs when a trouble of the radio, or one of `others`, begins and ends. */
export function watchTroubles(
  { board, clock, eventLog }: Context,
  others: () => readonly string[] = () => [],
): { readonly radioFault: string | undefined; start(): void } {
  let known: readonly string[] = [];
  let told = { faults: 0, at: -Infinity };
  let [radioFault, inspectAt] = [undefined as string | undefined, 0];

  function inspect(): void {
    const facts = board.radio.inspect?.() ?? {};
    if ("resets" in facts) inspectAt = clock.now() + CHIP_LOOK;
    radioFault = facts.error?.toString();
    const faults = RADIO_FAULTS.reduce((sum, key) => sum + (Number(facts[key]) || 0), 0);
    if (radioFault !== undefined || faults <= told.faults || clock.now() - told.at < FAULT_NOTICE) return;
    const times = faults - told.faults === 1 ? "" : `, ${faults - told.faults} times`;
    eventLog.add({ kind: "warning", text: `The radio had to be set up again${times}` });
    told = { faults, at: clock.now() };
  }

  const timer = clock.timer(() => {
    if (clock.now() >= inspectAt) inspect();
    const present = [
      ...others(),
      ...(radioFault === undefined ? [] : [`The radio does not work: ${radioFault}`]),
    ];
    for (const text of known)
      if (!present.includes(text)) eventLog.add({ kind: "mended", text: `No longer so: ${text}` });
    for (const text of present) if (!known.includes(text)) eventLog.add({ kind: "trouble", text });
    known = present;
    timer.start(LOOK);
  });
  return {
    get radioFault() {
      return radioFault;
    },
    start: () => void timer.start(LOOK),
  };
}
