import { createNetwork } from "@rum-mesh/sim";
import { Command } from "commander";
import { capture } from "../capture";
import { seedOption } from "../options";
import { openScenario, SCENARIO_HELP } from "../scenarios";
import { formatReport } from "../views/report";

interface SimOptions {
  readonly seed: number;
  readonly json?: boolean;
  readonly pcap?: string;
}

export function simCommand(): Command {
  return new Command("sim")
    .description("run a scenario in virtual time, as fast as possible, and report on it")
    .argument("<scenario>", SCENARIO_HELP)
    .addOption(seedOption())
    .option("--json", "print the report as one JSON object")
    .option("--pcap <file>", "write every frame to a capture, with virtual timestamps")
    .action(sim);
}

async function sim(file: string, { seed, json, pcap }: SimOptions): Promise<void> {
  const scenario = await openScenario(file);
  const network = createNetwork(scenario, { seed });
  network.on("warning", ({ node, message }) => console.error(`warning: ${node.spec.name}: ${message}`));
  const captured = pcap === undefined ? undefined : capture(network.simulation, pcap, { live: false });
  try {
    await network.simulation.run(scenario.duration);
  } finally {
    captured?.close();
  }
  const report = network.report();
  console.log(json ? JSON.stringify(report) : formatReport(report, scenario));
}
