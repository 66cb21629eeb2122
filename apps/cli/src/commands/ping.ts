import type { PingView } from "@rum-mesh/transport-http";
import { Command, Option } from "commander";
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

interface PingOptions extends ClientOptions {
  readonly count: number;
  readonly over?: PingView["over"];
  readonly timeout?: number;
}

export function pingCommand(): Command {
  const command = new Command("ping")
    .description("ping a node of a running network, and print its IPv6 address")
    .argument("<node>", NODE_HELP)
    .option("-c, --count <n>", "how many times, each after the last has ended", wholeNumber(1, 1e6), 1)
    .addOption(new Option("--over <layer>", "default: ipv6 if the node runs it").choices(["ipv6", "rum"]))
    .addOption(timeoutOption("how long to wait for each answer"));
  return withClientOptions(command).action(ping);
}

async function ping(given: string, options: PingOptions): Promise<void> {
  const node = await findNode(options, given);
  const { address, eui64, name, ipv6 } = node;
  const { count, over, timeout } = options;
  const who = `${labelOf(node)} (${ipv6 ?? `short address ${address}, no IPv6`})`;
  mentionSleep(node);

  let answered = 0;
  for (let i = 0; i < count; i++) {
    const result = await call<PingView>(options, "POST", `nodes/${eui64}/ping`, { over, timeout });
    const { roundTripMs, status } = result;
    if (roundTripMs !== null) answered++;
    if (options.json) printJson({ address, eui64, name, ipv6, ...result });
    else if (roundTripMs === null) console.log(`${who} did not answer: ${status}`);
    else console.log(`${who} answered in ${roundTripMs.toFixed(1)} ms`);
  }
  if (count > 1 && !options.json) console.log(`${answered} of ${count} answered`);
  if (answered === 0) process.exitCode = 1;
}
