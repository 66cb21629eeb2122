import type { NodeBase } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import type { Pairing } from "@rum-mesh/mac";
import { renderUnicodeCompact } from "uqr";
import { log } from "./log";

const REMINDER = seconds(30);
/** The margin that ISO/IEC 18004 asks for, in modules. */
const QUIET_ZONE = 4;
/** The light modules are drawn, so these colours make the code read the same under any theme. */
const [WHITE_ON_BLACK, RESET] = ["\x1b[97;40m", "\x1b[0m"];

/** Logs a node's pairing code until it is paired, and draws it once on a terminal. The result ends that. */
export function showPairingCode({ board, pairing }: NodeBase & { readonly pairing?: Pairing }): () => void {
  const timer = board.clock.timer(remind);
  function remind(): void {
    if (pairing?.code === undefined) return;
    log(`pairing code: ${pairing.code}`);
    timer.start(REMINDER);
  }
  remind();
  if (pairing?.code !== undefined) {
    log("waits to be paired: give that code to rum pair on the coordinator's computer, or to its dashboard");
    if (process.stderr.isTTY) console.error(drawn(pairing.code));
  }
  pairing?.on("paired", () => log("is paired"));
  return () => timer.stop();
}

function drawn(code: string): string {
  const lines = renderUnicodeCompact(code, { ecc: "M", border: QUIET_ZONE }).split("\n");
  return lines.map((line) => WHITE_ON_BLACK + line + RESET).join("\n");
}
