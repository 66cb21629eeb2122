import { decodeText, fromHex, printable, toHex } from "@rum-mesh/bytes";
import type { UdpView } from "@rum-mesh/transport-http";
import { Command } from "commander";
import { attempt } from "../errors";
import { wholeNumber } from "../options";
import {
  call,
  type ClientOptions,
  findNode,
  labelOf,
  mentionSleep,
  NODE_HELP,
  printJson,
  timeoutOption,
  withClientOptions,
} from "../web/client";

interface UdpOptions extends ClientOptions {
  readonly hex?: boolean;
  readonly newline: boolean;
  readonly timeout?: number;
}

export function udpCommand(): Command {
  const command = new Command("udp")
    .description("send a node of a running network a datagram, and print its answer")
    .argument("<node>", NODE_HELP)
    .argument("<port>", "61616 for IPSO's T, H, L and A", wholeNumber(1, 65535))
    .argument("<text>", "sent with a line end, as echo would")
    .option("-n, --no-newline", "leave out the line end")
    .option("--hex", "take the text as bytes in hex, and print the answer so")
    .addOption(timeoutOption("how long to wait for an answer; 0 wants none"));
  return withClientOptions(command).action(send);
}

async function send(given: string, port: number, text: string, options: UdpOptions): Promise<void> {
  const line = options.newline ? `${text}\n` : text;
  const payload = options.hex ? { hex: toHex(attempt(() => fromHex(text))) } : { text: line };
  const node = await findNode(options, given);
  if (options.timeout !== 0) mentionSleep(node);
  const body = { port, ...payload, timeout: options.timeout };
  const result = await call<UdpView>(options, "POST", `nodes/${node.eui64}/udp`, body);

  if (options.json) printJson(result);
  else for (const { hex } of result.replies) console.log(options.hex ? hex : asLines(hex));
  if (result.status === "timeout") throw new Error(`${labelOf(node)} did not answer on port ${port}`);
  if (!["answered", "sent"].includes(result.status))
    throw new Error(`It could not be sent: ${result.status}`);
}

/** Line ends stay, and any other control is shown as an escape. */
function asLines(hex: string): string {
  const bytes = fromHex(hex);
  const text = bytes.includes(0) ? Buffer.from(bytes).toString("latin1") : decodeText(bytes);
  return text
    .replace(/\r?\n$/, "")
    .split(/\r?\n/)
    .map(printable)
    .join("\n");
}
