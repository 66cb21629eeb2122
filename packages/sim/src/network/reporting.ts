import type { Microseconds, PhyName } from "@rum-mesh/hal";
import type { Battery } from "../scenario/types";
import type { World } from "../simulation";
import type { AirtimeMeter } from "./airtime";
import { batteryDays } from "./battery";
import type { PathChecker } from "./paths";
import type { NodeReport, RunReport } from "./report";
import type { Slot } from "./slot";
import type { Traffic } from "./traffic";

interface Run {
  readonly world: World;
  readonly nodes: readonly Slot[];
  readonly paths: PathChecker;
  readonly traffic: Traffic;
  readonly healed: readonly (Microseconds | undefined)[];
  readonly battery: Battery | undefined;
  readonly drops: ReadonlyMap<string, number>;
  readonly airtime: AirtimeMeter | undefined;
  readonly cpu: NodeJS.CpuUsage;
}

export function buildReport({
  world,
  nodes,
  paths,
  traffic,
  healed,
  battery,
  drops,
  airtime,
  cpu,
}: Run): RunReport {
  const known = new Map<Slot, number>();
  const perNode = nodes.map((node) =>
    reportOn(node, paths.depthOf(node, known), { ...battery, ...node.spec.battery }, world.medium.phy.name),
  );
  const depths = perNode.flatMap(({ hops }) => hops ?? []);
  const formed = nodes.every(({ powered, firstJoined }) => !powered || firstJoined);
  const { up, down, across } = traffic.tallies;
  return {
    seed: world.seed,
    nodes: nodes.length,
    simulatedSeconds: world.clock.now() / 1e6,
    cpuSeconds: (cpu.user + cpu.system) / 1e6,
    powered: nodes.filter(({ powered }) => powered).length,
    joined: depths.length,
    formedAfter: formed ? largest(perNode.map(({ joinedAfter }) => joinedAfter ?? 0)) : null,
    healedAfter: healed.map(toSeconds),
    maxHops: largest(depths),
    parentChanges: nodes.reduce((sum, node) => sum + node.parentChanges, 0),
    originated: traffic.originated,
    delivered: traffic.delivered,
    unreachable: up.unreachable + down.unreachable + across.unreachable,
    deliveredUnreachable: up.deliveredUnreachable + down.deliveredUnreachable + across.deliveredUnreachable,
    up: { ...up },
    down: { ...down },
    duplicates: traffic.duplicates,
    latencyMs: latencyPercentiles(traffic.latencies),
    frames: world.frames,
    upkeepFrames: world.medium.upkeepFrames,
    drops: Object.fromEntries([...drops].sort(([a], [b]) => (a < b ? -1 : 1))),
    ...(airtime && { dutyCycle: airtime.report(nodes, world.clock.now()) }),
    perNode,
  };
}

function reportOn(node: Slot, hops: number | undefined, battery: Battery, phy: PhyName): NodeReport {
  const since = node.firstJoined ?? { poweredTime: 0, radio: { on: 0, sending: 0 } };
  const time = node.poweredTime - since.poweredTime;
  const on = (node.antenna.time.on - since.radio.on) / time;
  const sending = (node.antenna.time.sending - since.radio.sending) / time;
  const days = batteryDays({ on: Math.min(on, 1), sending }, battery, node.radio, phy);
  return {
    name: node.spec.name,
    address: node.address ?? null,
    powered: node.powered,
    hops: hops ?? null,
    joinedAfter: toSeconds(node.firstJoined?.at),
    parentChanges: node.parentChanges,
    radioOn: time > 0 ? Number(Math.min(on, 1).toPrecision(4)) : null,
    radioSending: time > 0 ? Number(sending.toPrecision(4)) : null,
    batteryDays: time > 0 ? Number(days.toPrecision(3)) : null,
  };
}

function largest(values: readonly number[]): number {
  return values.reduce((a, b) => Math.max(a, b), 0);
}

function toSeconds(time: Microseconds | undefined): number | null {
  return time === undefined ? null : Math.round(time / 1e3) / 1e3;
}

function latencyPercentiles(latencies: readonly Microseconds[]): RunReport["latencyMs"] {
  const sorted = Float64Array.from(latencies).sort();
  const percentile = (share: number) => {
    const latency = sorted[Math.ceil(share * sorted.length) - 1];
    return latency === undefined ? null : latency / 1e3;
  };
  return { p50: percentile(0.5), p99: percentile(0.99) };
}
