import { DEFAULT_PREFIX } from "@rum-mesh/edge-router";
import { createNetwork } from "@rum-mesh/sim";
import { HOST_ADDRESS, openTun } from "@rum-mesh/transport-tun";
import { Command } from "commander";
import { capture } from "../capture";
import { UsageError } from "../errors";
import { seedOption } from "../options";
import { openScenario, SCENARIO_HELP } from "../scenarios";
import { runUntilStopped } from "../lifetime";
import { formatHints } from "../views/hints";
import { narrate } from "../views/narrator";

interface UpOptions {
  readonly seed: number;
  readonly tun?: string;
  readonly pcap?: string;
}

export function upCommand(): Command {
  return new Command("up")
    .description("run a simulated network in real time, with its edge router")
    .argument("[scenario]", `${SCENARIO_HELP} (default: the first)`)
    .option("--tun <name>", "create this TUN device, and route the network's prefix to it (Linux, root)")
    .option("--pcap <file>", "write every frame to a capture")
    .addOption(seedOption())
    .action(up);
}

async function up(file: string | undefined, options: UpOptions): Promise<void> {
  const scenario = await openScenario(file);
  const prefix = scenario.network.prefix ?? DEFAULT_PREFIX;

  await runUntilStopped(async ({ onStop, fail }) => {
    const name = options.tun;
    const tun =
      name === undefined ? undefined : await openTun({ name, prefix, onError: fail }).catch(asUsageError);
    if (tun) {
      onStop(() => tun.close());
      console.error(`This computer is ${HOST_ADDRESS} on ${name ?? ""}, which leads to ${prefix}.`);
    }

    const network = createNetwork(scenario, { seed: options.seed, link: tun?.link });
    if (options.pcap !== undefined) {
      const captured = capture(network.simulation, options.pcap, { live: true });
      onStop(() => captured.close());
    }
    onStop(() => network.stop());
    onStop(narrate(network, () => console.error(formatHints(network, tun !== undefined))));

    const live = network.simulation.runLive();
    live.ended.catch(fail);
    onStop(() => live.stop());
  });
}

function asUsageError(error: unknown): never {
  throw error instanceof RangeError ? new UsageError(error.message) : error;
}
