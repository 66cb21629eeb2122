import { seconds } from "@rum-mesh/hal";
import type { SendStatus } from "@rum-mesh/mac";
import type { Terminal } from "./terminal";

/** A neighbour that is there and awake has acknowledged well within this. */
const PATIENCE = seconds(2);

/** Waits for a send. The MAC holds one that is not acknowledged for half a minute, so the user is told, and may leave. */
export async function firstHop(terminal: Terminal, sending: Promise<SendStatus>): Promise<SendStatus> {
  const status = await Promise.race([sending, terminal.delay(PATIENCE)]);
  if (status) return status;
  terminal.print("The first hop has not acknowledged yet. Ctrl-C ends the wait.");
  return terminal.wait(sending);
}
