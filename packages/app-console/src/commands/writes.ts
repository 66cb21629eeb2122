import { causeOf } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import type { Write } from "@rum-mesh/points";
import { label, type Session } from "../session";

/** A node that sleeps for no longer than this gets two periods more. */
const PATIENCE = seconds(5);

export function describeWrite(write: Write): string {
  return "reason" in write && write.reason !== undefined ? `${write.state}: ${write.reason}` : write.state;
}

/**
 * Shows how a write ends. If that takes long it says that the write is pending, frees the keys, and shows the end as news.
 *
 * @param writing Gives what to say when it is confirmed, and rejects if it has failed.
 * @param isAwaited The next step needs its end, so only Ctrl-C ends the wait.
 * @returns Whether it was confirmed while the user waited.
 */
export async function follow(
  session: Session,
  address: number,
  what: string,
  writing: Promise<string>,
  isAwaited = false,
): Promise<boolean> {
  const { parts, terminal } = session;
  const { sleepPeriod = 0 } = parts.coordinator?.node(address) ?? {};
  let isConfirmed = false;
  const ending = writing.then(
    (text) => ((isConfirmed = true), text),
    (error: unknown) => `${what} failed: ${causeOf(error)}`,
  );
  const late = new Promise<undefined>((resolve) =>
    parts.clock
      .timer(() => resolve(undefined))
      .start(PATIENCE + (sleepPeriod <= PATIENCE ? 2 * sleepPeriod : 0)),
  );
  const show = (text: string) => terminal.print(`${label(parts, address)}: ${text}`);
  let end: string | undefined;
  try {
    end = await terminal.wait(Promise.race([ending, late]));
    if (end === undefined && isAwaited) {
      show(`${what} is pending. Ctrl-C ends the wait`);
      end = await terminal.wait(ending);
    }
  } finally {
    // Ctrl-C ends the wait, and not the write.
    show(end ?? `${what} is pending, and goes on. v shows how it stands`);
    if (end === undefined) void ending.then((text) => session.tell(() => show(text)));
  }
  return isConfirmed;
}
