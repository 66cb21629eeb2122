import type { Remarks } from "./extensions";

/** The protocol tells only a reading's units. These are those of Atmel's sensors and ours. */
const QUANTITIES = new Map(Object.entries({ degc: "Temperature", degf: "Temperature", "%rh": "Humidity" }));

export function specOf({ units, madeUp }: Remarks) {
  const label = QUANTITIES.get(units.toLowerCase().replace(" ", ""));
  return {
    type: "number",
    unit: units,
    kind: label?.toLowerCase(),
    label: label ?? "Reading",
    madeUp: madeUp || undefined,
  } as const;
}
