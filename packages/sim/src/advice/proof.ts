import { seconds } from "@rum-mesh/hal";
import { PHYS } from "@rum-mesh/ieee802154";
import { dutyCycleOf } from "@rum-mesh/mac";
import type { SimulatedNetwork } from "../network/api";
import { createNetwork } from "../network/network";
import type { DutyCycleReport, RunReport } from "../network/report";
import { ALL } from "../scenario/check";
import type { Scenario } from "../scenario/types";
import type { Advice, AdviceOptions, Proof } from "./api";

const ENOUGH = 0.999;
/** After the last node has been switched on. */
const TIME = { forming: seconds(180), traffic: seconds(600), draining: seconds(35) };
/** Each node reports this often, unless all together would then take more than this share of the coordinator's air. */
const REPORTS = { every: seconds(10), bytes: 60, airShare: 0.02 };
/** Under a duty cycle a large network takes long to form, and one router may have to pass on all reports in a part of its share. */
const RATIONED = { forming: seconds(3600), traffic: seconds(3600), airShare: 0.001 };
const BUSIEST = 5;

/** Simulates a layout with a traffic of its own and no events, so that any two layouts are judged alike. */
export async function prove(
  scenario: Scenario,
  { seeds = [1, 2, 3], equip, onProgress }: AdviceOptions,
): Promise<{ proof: Proof; busiest: Advice["busiest"] }> {
  const { nodes } = scenario;
  const plan = { ...TIME, ...REPORTS, ...(dutyCycleOf(scenario.network.phy) && RATIONED) };
  const start = lastStart(scenario) + plan.forming;
  const until = start + plan.traffic;
  const airtime = REPORTS.bytes * PHYS[scenario.network.phy].byteTime;
  const every = Math.max(REPORTS.every, Math.min((nodes.length * airtime) / plan.airShare, plan.traffic));
  const to = nodes.find(({ role }) => role === "coordinator")?.name ?? "";
  const traffic = [{ from: ALL, to, every, bytes: REPORTS.bytes, start, until }];

  const reports: RunReport[] = [];
  let busiest: Advice["busiest"] | undefined;
  for (const seed of seeds) {
    onProgress?.(`simulating ${nodes.length} nodes with seed ${seed}`);
    const network = createNetwork({ ...scenario, traffic, events: [] }, { seed, equip });
    await network.simulation.run(until + TIME.draining);
    const report = network.report();
    reports.push(report);
    busiest ??= busiestOf(network, report);
    await network.stop();
  }
  const total = (key: "originated" | "delivered") => reports.reduce((sum, report) => sum + report[key], 0);
  const joined = Math.min(...reports.map((report) => report.joined));
  const passed = joined === nodes.length && reports.every((run) => run.delivered >= ENOUGH * run.originated);
  const proof = {
    nodes: nodes.length,
    joined,
    originated: total("originated"),
    delivered: total("delivered"),
    passed,
  };
  return { proof, busiest: busiest ?? [] };
}

/** In a band with a duty cycle: runs the scenario's own traffic and applications for two of its periods, with the first seed. */
export async function tryDutyCycle(
  scenario: Scenario,
  { seeds: [seed = 1] = [], equip, onProgress }: AdviceOptions,
): Promise<DutyCycleReport | undefined> {
  const limit = dutyCycleOf(scenario.network.phy);
  if (!limit) return undefined;
  onProgress?.("simulating the scenario's traffic under the duty cycle");
  const network = createNetwork({ ...scenario, traffic: lasting(scenario), events: [] }, { seed, equip });
  await network.simulation.run(lastStart(scenario) + 2 * limit.period);
  const { dutyCycle } = network.report();
  await network.stop();
  return dutyCycle;
}

/** A scenario's traffic stands for what the network is to carry for good, also if it ends with the scenario's short run. */
function lasting({ traffic }: Scenario): Scenario["traffic"] {
  return traffic.map((flow) => ({ ...flow, until: undefined }));
}

function lastStart({ nodes }: Scenario): number {
  return nodes.reduce((latest, node) => Math.max(latest, node.start), 0);
}

function busiestOf(network: SimulatedNetwork, { perNode }: RunReport): Advice["busiest"] {
  const attached = network.nodes.filter((node) => network.depthOf(node) !== undefined);
  const parents = new Map(attached.map(({ place }) => [place?.address, place?.parent]));
  const below = new Map<number, number>();
  for (const parent of parents.values())
    for (let above = parent; above; above = parents.get(above)) below.set(above, (below.get(above) ?? 0) + 1);
  return perNode
    .map(({ name, address, radioSending }) => ({
      name,
      below: below.get(address ?? 0) ?? 0,
      sending: radioSending ?? 0,
    }))
    .filter((relay) => relay.below > 0)
    .sort((a, b) => b.sending - a.sending)
    .slice(0, BUSIEST);
}
