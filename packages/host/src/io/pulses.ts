import { storedRecords } from "@rum-mesh/core";
import { type Board, seconds } from "@rum-mesh/hal";

/** A power cut costs at most the pulses of this long. */
const SAVE = seconds(5);

/** A count that outlasts restarts. It is stored before anyone reads it, so that a total which was reported does not fall. */
export function pulseCounter(
  name: string,
  { storage, clock }: Pick<Board, "storage" | "clock">,
  warn: (message: string) => void,
): { add(): void; read(): number } {
  /** Format 1, under each point's name. */
  const records = storedRecords<number>(storage, "sensor-pulses", 1, (text) => warn(`warning: ${text}`));
  let count = records.get(name) ?? 0;
  const save = () => records.set(count, name);
  const unsaved = clock.timer(save);
  return {
    add() {
      count++;
      if (!unsaved.running) unsaved.start(SAVE);
    },
    read() {
      if (unsaved.running) save();
      unsaved.stop();
      return count;
    },
  };
}
