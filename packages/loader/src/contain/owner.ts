import { AsyncLocalStorage } from "node:async_hooks";

/** Takes the faults of some code. */
export type Owner = (error: unknown) => void;

const owners = new AsyncLocalStorage<Owner | undefined>();
let isWatching = false;

/**
 * Runs code, and gives its owner whatever it sets going and leaves to fail: a promise that nobody awaits, or a
 * callback of Node.js that throws. With no owner those end the process, as ever.
 */
export function runAs<T>(owner: Owner | undefined, action: () => T): T {
  if (!isWatching) watchProcess();
  return owners.run(owner, action);
}

/** A listener would not do: it cannot decline an error, so it would also hide those of the stack and the program. */
function watchProcess(): void {
  isWatching = true;
  const emit = process.emit.bind(process) as (event: string, ...args: unknown[]) => boolean;
  process.emit = ((event: string, ...args: unknown[]) => {
    const owner =
      event === "uncaughtException" || event === "unhandledRejection" ? owners.getStore() : undefined;
    if (!owner) return emit(event, ...args);
    runAs(undefined, () => owner(args[0]));
    return true;
  }) as typeof process.emit;
}
