import type { WriteOutcome } from "../registry/api";

/** Resolves when a write is confirmed, and rejects with the reason when it has failed. While nobody can tell, it does neither. */
export function confirmed(writing: Promise<WriteOutcome>): Promise<void> {
  return new Promise((resolve, reject) => {
    writing.then((outcome) => {
      if (outcome.state === "confirmed") resolve();
      else if (outcome.state === "failed") reject(new Error(outcome.reason));
    }, reject);
  });
}
