import type { Log } from "./log";

/** A board's clock that puts more than this between two runs has been set meanwhile. In milliseconds. */
const LONGEST_ABSENCE = 365 * 86_400_000;

/**
 * Notes when the current run began, and works that out for each earlier one that never heard from a coordinator. The
 * board's own clock says how long it was off. Without one, the run is taken to have ended as the next began.
 */
export function dateRuns(
  { runs, current }: Log,
  startedAt: number,
  startedByBoard: number | undefined,
): void {
  current.startedAt = startedAt;
  let next = { startedAt, startedByBoard };
  for (const run of runs.toReversed().slice(1)) {
    if (run.startedAt === undefined) {
      const length = run.chunks.at(-1)?.samples.at(-1)?.time ?? 0;
      const absence = (next.startedByBoard ?? NaN) - (run.startedByBoard ?? NaN) - length;
      run.startedAt =
        next.startedAt - length - (absence > 0 && absence < LONGEST_ABSENCE ? Math.round(absence) : 0);
    }
    next = { startedAt: run.startedAt, startedByBoard: run.startedByBoard };
  }
}
