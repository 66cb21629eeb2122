import { seconds } from "@rum-mesh/hal";
import type { NodeEntry } from "@rum-mesh/mac";
import type { BridgedNode } from "./api";
import { idOf } from "./topics";

const IPSO_PORT = 61616;
const PING_TIMEOUT = seconds(5);

/** Gives what is worth telling beyond that it worked. */
type Command = (
  root: BridgedNode,
  node: NodeEntry,
  argument: string,
) => Promise<object | undefined> | undefined;

const COMMANDS = new Map<string, Command>(
  Object.entries({
    async ping({ mac }, { address, sleepPeriod = 0 }) {
      const result = await mac.ping(address, { timeout: PING_TIMEOUT + 2 * sleepPeriod });
      if (result.status !== "answered") throw new Error(`The node did not answer: ${result.status}`);
      return { roundTripMs: result.roundTrip / 1000 };
    },
    wake: ({ coordinator }, { address }) => coordinator.wake(address).then(checkSent),
    name(root, { address }, name) {
      sensorsOf(root).setName(address, name);
    },
    async interval(root, { address }, text) {
      if (!/^\d*\.?\d+$/.test(text)) throw new Error("Give a number of seconds");
      await sensorsOf(root).setInterval(address, seconds(Number(text)));
      return undefined;
    },
    led({ edgeRouter, udp }, { address }, text) {
      if (!/^(on|off)$/i.test(text)) throw new Error("Give ON or OFF");
      const ipv6 = edgeRouter?.speaksIpv6(address) && edgeRouter.addressOf(address);
      if (!ipv6 || !udp) throw new Error("The node does not run IPv6");
      return udp.send(ipv6, IPSO_PORT, Buffer.from(/on/i.test(text) ? "A1\n" : "A0\n")).then(checkSent);
    },
  } satisfies Record<string, Command>),
);

/** Carries out a command, and says how that went. It never rejects. */
export async function runCommand(
  root: BridgedNode | undefined,
  id: string,
  command: string,
  argument: string,
): Promise<object> {
  try {
    const run = COMMANDS.get(command);
    if (!run) throw new Error(`There is no such command. Use one of: ${[...COMMANDS.keys()].join(", ")}`);
    if (!root) throw new Error("The coordinator is off");
    const node = root.coordinator.nodes().find(({ eui64 }) => idOf(eui64) === id.toLowerCase());
    if (!node) throw new Error("There is no node with that EUI-64");
    return { command, ok: true, ...(await run(root, node, argument.trim())) };
  } catch (error) {
    return { command, ok: false, error: (error as Error).message };
  }
}

function sensorsOf({ sensors }: BridgedNode): NonNullable<BridgedNode["sensors"]> {
  if (!sensors) throw new Error("The coordinator runs no sensor collector");
  return sensors;
}

function checkSent(status: string): undefined {
  if (status !== "sent") throw new Error(`It did not get past the first hop: ${status}`);
}
