import {
  addSettings,
  checkOutputs,
  type Lifetime,
  readSettings,
  runUntilStopped,
  type SettingsTable,
  UsageError,
  type Values,
} from "@rum-mesh/command-line";
import { GATEWAY_SETTINGS, openGateway } from "@rum-mesh/gateway";
import { checkPort, LOOPBACK, readKey, whole } from "@rum-mesh/host";
import { storedKeyState } from "@rum-mesh/mac";
import { createNetwork, type Scenario, type SimulatedNetwork } from "@rum-mesh/sim";
import { controlOf } from "@rum-mesh/sim-http";
import type { ServedNode } from "@rum-mesh/transport-http";
import { Command } from "commander";
import { hardwareFor } from "../hardware";
import { inputsOf, openScenario, SCENARIO_HELP } from "../scenarios";
import { formatHints } from "../views/hints";
import { narrate } from "../views/narrator";
import { attachZep, checkNeighbours, ZEP_SETTINGS } from "../zep";

/** That of a simulated board whose flash is in memory. */
const FLASH_CAPACITY = 256 * 1024;

const SETTINGS = {
  seed: {
    value: "n",
    help: "fixes every random choice of the run (default: 1)",
    schema: whole(0, 0xffffffff),
  },
  ...GATEWAY_SETTINGS,
  ...ZEP_SETTINGS,
} satisfies SettingsTable;

export function upCommand(): Command {
  const command = new Command("up")
    .description("run a simulated network in real time, with its edge router")
    .argument("[scenario]", `${SCENARIO_HELP} (default: the first)`);
  return addSettings(command, SETTINGS).action(async (file: string | undefined) => {
    const settings = await readSettings(command, SETTINGS);
    const scenario = await openScenario(file);
    checkOutputs({ "--pcap": settings.pcap }, { inputs: inputsOf(file, scenario) });
    const key = (await readKey(settings.keyFile)) ?? scenario.network.key;
    const { ipv6 = (settings.tun ?? settings.tap) && isBare(scenario) ? true : undefined } = scenario.network;
    await runUntilStopped((lifetime) =>
      up({ ...scenario, network: { ...scenario.network, key, ipv6 } }, settings, lifetime),
    );
  });
}

/** Such nodes, as a grid or a trace makes them, would leave a host nobody to talk to unless they got IPv6. */
function isBare({ nodes }: Scenario): boolean {
  return nodes.every(({ apps, compression, board }) => apps.length === 0 && !compression && !board);
}

async function up(scenario: Scenario, settings: Values<typeof SETTINGS>, lifetime: Lifetime): Promise<void> {
  const { onStop, fail } = lifetime;
  checkNeighbours(scenario, settings);
  if (settings.zep) await checkPort("--zep", "udp", settings.listen ?? LOOPBACK, settings.zep);
  const equip = await hardwareFor(scenario);
  const nameOf = (address: number) => network.nodes.find((node) => node.address === address)?.spec.name;
  const elapsed = () => network.simulation.clock.now();
  const kind = { isSimulated: true, nodes: scenario.nodes.map(({ name }) => name) };
  const gateway = await openGateway(settings, { ...scenario.network, nameOf, elapsed, kind }, lifetime);

  const { data } = gateway;
  if (!scenario.network.key && data?.nodes.some((name) => storedKeyState(data.storage(name))))
    throw new UsageError(
      `${settings.data} is the folder of a network with a key: give --key-file, or another --data`,
    );
  const network: SimulatedNetwork = createNetwork(scenario, {
    seed: settings.seed,
    realSecrets: true,
    equip,
    link: gateway.edgeRouter.link,
    edgeRouter: gateway.edgeRouter,
    storage: data && (({ name }) => data.storage(name)),
    flash: data && (({ name }, restart) => data.flash(name, FLASH_CAPACITY, restart)),
    plugins: ({ role }) => (role === "coordinator" ? gateway.plugins : []),
  });
  const { simulation, coordinator } = network;
  for (const event of ["powerOn", "powerOff"] as const)
    network.on(event, (node) => node === coordinator && gateway.attach(node.stack as ServedNode | undefined));
  simulation.on("frame", ({ frame }) => gateway.capture(frame));
  onStop(() => network.stop());

  const zep = await attachZep(network, settings, lifetime);
  const ways = { telnet: gateway.telnet, zep, device: settings.tun ?? settings.tap };
  const show = settings.pcap === "-" ? console.error : console.log;
  onStop(narrate(network, show, () => console.error(formatHints(network, { ...ways, web }))));

  const live = simulation.runLive();
  live.ended.catch(fail);
  onStop(() => live.stop());
  // Time waits for the gateway, so that it sees the network form.
  live.speed = 0;
  const web = await gateway.serve(controlOf(network, live, data?.storage(coordinator.spec.name)));
  live.speed = 1;
}
