import { printable } from "@rum-mesh/app-sensor";
import { hopTime, PHYS } from "@rum-mesh/ieee802154";
import { firstHop } from "../first-hop";
import { Key } from "../keyboard";
import { label } from "../session";
import type { Command } from "./command";

/** As in Atmel's firmware, whose buffer needs room for a zero behind the text. */
const MAX_CHUNK = 100;
const LONGEST_CHARACTER = 4;
/** In hop times. A frame is then out of earshot before the next follows it, so that a paste does not overrun the routers. */
const PAUSE = 4;
const encoder = new TextEncoder();

/** Controls stay here: the other node would take most of them for sensor requests. */
function onAir(key: string): string {
  if (key === Key.enter) return "\r\n";
  if (key === "\t") return " ";
  return printable(key) === key ? key : "";
}

const goesOn = (key: string) => key !== Key.endStream && key !== Key.interrupt;

export const stream: Command = {
  summary: "stream text to a node",
  async run(session) {
    const { parts, terminal } = session;
    const { mac, board } = parts;
    const address = await session.askNode();
    // Refuses an impossible address before anything is typed. It does so at once, so the ACK is not waited for.
    await Promise.race([mac.send(address, new Uint8Array(0)), terminal.delay(0)]);
    terminal.print(`${label(parts, address)} gets what you type. Ctrl-T ends.`);
    const limit = Math.min(MAX_CHUNK, mac.maxPayload) - LONGEST_CHARACTER;

    for (let first = await terminal.key(); goesOn(first); first = await terminal.key()) {
      let text = "";
      for (let key: string | undefined = first; key !== undefined;) {
        if (key === Key.enter) terminal.endLine();
        else terminal.echoTyped(onAir(key));
        text += onAir(key);
        key = encoder.encode(text).length <= limit ? terminal.typedKey(goesOn) : undefined;
      }
      if (text === "") continue;
      const payload = encoder.encode(text);
      const status = await firstHop(terminal, mac.send(address, payload));
      if (status !== "sent") terminal.print(`${payload.length} bytes were lost: ${status}`);
      await terminal.delay(PAUSE * hopTime(PHYS[board.radio.phy], payload.length));
    }
    terminal.endLine();
  },
};
