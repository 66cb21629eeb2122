import { seconds } from "@rum-mesh/hal";
import type { NodeEntry } from "@rum-mesh/mac";
import { parsePointValue } from "@rum-mesh/points";
import { isCommand, runAction } from "./actions";
import type { BridgedNode } from "./api";
import { idOf } from "./topics";

const PING_TIMEOUT = seconds(5);

export type Member = Pick<NodeEntry, "address" | "eui64" | "role" | "sleepy" | "sleepPeriod" | "lost">;

/** Gives what is worth telling beyond that it worked. */
type Command = (root: BridgedNode, node: Member, argument: string) => Promise<object | undefined> | undefined;

const COMMANDS = new Map<string, Command>(
  Object.entries({
    async ping({ mac }, { address, sleepPeriod = 0 }) {
      const result = await mac.ping(address, { timeout: PING_TIMEOUT + 2 * sleepPeriod });
      if (result.status !== "answered") throw new Error(`The node did not answer: ${result.status}`);
      return { roundTripMs: result.roundTrip / 1000 };
    },
    async wake({ coordinator }, { address }) {
      const status = await coordinator.wake(address);
      if (status !== "sent") throw new Error(`It did not get past the first hop: ${status}`);
      return undefined;
    },
    name({ registry }, { address }, name) {
      if (!registry) throw new Error("The coordinator runs no point registry");
      registry.setName(address, name);
    },
  } satisfies Record<string, Command>),
);

function commandsOf({ offers }: BridgedNode): Map<string, Command> {
  const commands = new Map(COMMANDS);
  for (const action of offers?.actions.filter(isCommand) ?? [])
    commands.set(action.name, (_, { address }, argument) => runAction(action, address, argument));
  return commands;
}

/** The nodes that have topics: those in the table, and the coordinator if it has points. */
export function membersOf({ coordinator, registry, board }: BridgedNode): Member[] {
  const nodes = coordinator.nodes().map((node) => ({ ...node, lost: node.lost || node.hops === 0 }));
  const itself = {
    address: 0,
    eui64: board.eui64,
    role: "coordinator",
    sleepy: false,
    sleepPeriod: undefined,
    lost: false,
  } as const;
  return registry?.points(0).length ? [itself, ...nodes] : nodes;
}

/**
 * Carries out a command, and tells how that went. It never rejects. It resolves early for a write to a node that
 * sleeps, and then tells twice.
 */
export async function runCommand(
  root: BridgedNode | undefined,
  { id, command, argument }: { id: string; command: string; argument: string },
  tell: (result: object) => void,
): Promise<void> {
  try {
    if (!root) throw new Error("The coordinator is off");
    const node = membersOf(root).find(({ eui64 }) => idOf(eui64) === id.toLowerCase());
    if (!node) throw new Error("There is no node with that EUI-64");
    const { registry } = root;
    const commands = commandsOf(root);
    const points = registry?.points(node.address) ?? [];
    const point = points.find(({ name, writable }) => name === command && (writable || !commands.has(name)));
    if (registry && point) {
      const ended = registry
        .write(node.address, point.name, parsePointValue(point, argument))
        .then((outcome) =>
          tell({ command, ...("reason" in outcome ? { ok: false, error: outcome.reason } : { ok: true }) }),
        );
      if (node.sleepy && !node.lost) tell({ command, ok: true, pending: true });
      else await ended;
      return;
    }
    const run = commands.get(command);
    const names = new Set([
      ...commands.keys(),
      ...points.filter(({ writable }) => writable).map(({ name }) => name),
    ]);
    if (!run) throw new Error(`There is no such command. Use one of: ${[...names].join(", ")}`);
    tell({ command, ok: true, ...(await run(root, node, argument.trim())) });
  } catch (error) {
    tell({ command, ok: false, error: (error as Error).message });
  }
}
