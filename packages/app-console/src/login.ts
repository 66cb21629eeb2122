import type { NodeContext } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { Cancelled, type Terminal } from "./terminal";

const TRIES = 3;
const PENALTY = seconds(1);
/** So that silent connections cannot hold all the places. */
const TIME_LIMIT = seconds(30);

/** Asks for the token. Nothing else is shown or done before this has given true. */
export async function logIn(
  { clock, drop }: NodeContext,
  terminal: Terminal,
  token: string,
): Promise<boolean> {
  const limit = clock.timer(() => terminal.close()).start(TIME_LIMIT);
  try {
    for (let tries = 0; tries < TRIES; tries++) {
      if (isToken(await terminal.ask("Token: ", { secret: true }).catch(asEmpty), token)) return true;
      drop("console-wrong-token");
      await terminal.delay(PENALTY);
      terminal.print("Wrong token.");
    }
    return false;
  } finally {
    limit.stop();
  }
}

function asEmpty(error: unknown): string {
  if (error instanceof Cancelled) return "";
  throw error;
}

/** Takes a time that depends on the guess's length alone. */
function isToken(guess: string, token: string): boolean {
  let difference = guess.length ^ token.length;
  for (let i = 0; i < guess.length; i++)
    difference |= guess.charCodeAt(i) ^ token.charCodeAt(i % token.length);
  return difference === 0;
}
