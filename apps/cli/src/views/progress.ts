/** Shorter runs show nothing. */
const FIRST_SHOWN_MS = 1000;
const INTERVAL_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

/** One line on standard error that tells how far a long run has come. */
export interface Progress {
  /** @param share From 0 to 1. */
  update(share: number, detail: string): void;
  /** Wipes the line. */
  end(): void;
}

/** @returns Undefined unless standard error is a terminal. */
export function showProgress(): Progress | undefined {
  if (!process.stderr.isTTY) return undefined;
  const startedAt = performance.now();
  let dueAfter = FIRST_SHOWN_MS;
  return {
    update(share, detail) {
      const elapsed = performance.now() - startedAt;
      if (elapsed < dueAfter) return;
      dueAfter = elapsed + INTERVAL_MS;
      const left = Math.ceil((elapsed * (1 - share)) / share / 1000);
      // The cursor goes back to the start, so that a warning writes over the line.
      process.stderr.write(`${CLEAR_LINE}${Math.floor(100 * share)}%  ${detail}, about ${left} s to go\r`);
    },
    end() {
      if (dueAfter > FIRST_SHOWN_MS) process.stderr.write(CLEAR_LINE);
    },
  };
}
