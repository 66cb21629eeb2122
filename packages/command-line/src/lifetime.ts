import { UsageError } from "./errors";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** What a long-running command sets itself up with. */
export interface Lifetime {
  /** Adds a step to the clean-up, which runs in reverse order. */
  readonly onStop: (step: () => void | Promise<void>) => void;
  /** Ends the command with this error. */
  readonly fail: (error: unknown) => void;
}

/**
 * Sets up, waits for Ctrl-C or a failure, and cleans up whatever was set up by then. A RangeError while
 * setting up is a package refusing an option, and so wrong usage.
 */
export async function runUntilStopped(setUp: (lifetime: Lifetime) => Promise<void>): Promise<void> {
  const steps: (() => void | Promise<void>)[] = [];
  const errors: unknown[] = [];
  let stop = (): void => undefined;
  const stopped = new Promise<void>((resolve) => (stop = resolve));
  const fail = (error: unknown): void => {
    errors.push(error);
    stop();
  };

  for (const signal of SIGNALS) process.on(signal, stop);
  await setUp({ onStop: (step) => steps.push(step), fail }).catch((error: unknown) =>
    fail(error instanceof RangeError ? new UsageError(error.message, { cause: error }) : error),
  );
  await stopped;
  for (const step of steps.reverse()) await Promise.resolve().then(step).catch(fail);
  for (const signal of SIGNALS) process.off(signal, stop);
  if (errors.length > 0) throw errors[0];
}
