import { LOOPBACK, text, whole } from "@rum-mesh/host";
import { type Lifetime, type SettingsTable, UsageError, type Values } from "@rum-mesh/command-line";
import { suggest } from "@rum-mesh/config-file";
import type { Board } from "@rum-mesh/hal";
import { bridgeZep } from "@rum-mesh/radio-zep";
import type { Scenario, SimulatedNetwork } from "@rum-mesh/sim";

/** Far from the series of the scenario's boards: 02:00, "ZEP", and a count. */
const FIRST_EUI64 = 0x0200_5a45_5000_0000n;

export const ZEP_SETTINGS = {
  zep: {
    value: "port",
    help: "let ZEP radios, such as that of `rum router`, attach to the air here",
    schema: whole(0, 0xffff),
  },
  zepHears: {
    value: "node",
    help: "the nodes that they hear (default: all)",
    schema: text("R1"),
    many: true,
  },
} satisfies SettingsTable;

type Settings = Values<typeof ZEP_SETTINGS> & { readonly listen?: string };

export function checkNeighbours({ nodes }: Scenario, { zep, zepHears }: Settings): void {
  if (zepHears && zep === undefined) throw new UsageError("--zep-hears needs --zep");
  const names = nodes.map(({ name }) => name);
  const unknown = zepHears?.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`--zep-hears: no node is named "${unknown}": ${suggest(unknown, names)}`);
}

/**
 * Gives each ZEP radio that attaches a place on the medium, where it hears the others too.
 *
 * @returns The port, if there is one.
 */
export async function attachZep(
  network: SimulatedNetwork,
  { zep: port, zepHears, listen: host = LOOPBACK }: Settings,
  { onStop }: Lifetime,
): Promise<number | undefined> {
  if (port === undefined) return undefined;
  const { simulation } = network;
  const guests: Board[] = [];
  const bridge = await bridgeZep({
    host,
    port,
    addRadio() {
      const board = simulation.addBoard({ eui64: FIRST_EUI64 + BigInt(guests.length) });
      const neighbours = zepHears?.map((name) => network.node(name)) ?? network.nodes;
      for (const other of [...neighbours.map((node) => node.board), ...guests]) simulation.link(board, other);
      guests.push(board);
      return board.radio;
    },
  });
  onStop(() => bridge.close());
  console.error(`ZEP: port ${bridge.port}`);
  return bridge.port;
}
