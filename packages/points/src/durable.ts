import type { NodeContext } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";

/** A full or broken disk must not keep a valve from being closed. */
const PATIENCE = seconds(5);

/** Calls `then` once: when all changes to the storage so far are on the disk, or it seems that they will not be. */
export function afterSaving({ board: { storage }, clock }: NodeContext, then: () => void): void {
  if (!storage.whenDurable) return then();
  const timer = clock.timer(then).start(PATIENCE);
  storage.whenDurable(() => {
    if (!timer.running) return;
    timer.stop();
    then();
  });
}
