// How fast is the simulator, and does its medium agree with ns-3's? Times are CPU seconds, compared within one run.
import { inTurn, ns3, onAllCores, rumSim, trials } from "../processes.js";
import { percent, pluck, sum } from "./figures.js";

/** The same traffic for ns3-grid.cc as each scenario has. */
const GRIDS = {
  "grid-100": { nodes: 100, interval: 10, duration: 3600 },
  "grid-1024": { nodes: 1024, interval: 60, duration: 1800 },
};
const KEY = "000102030405060708090a0b0c0d0e0f";

export async function speed(seeds) {
  const rows = [];
  for (const [name, grid] of Object.entries(GRIDS)) {
    // One after the other, so that both see the machine in the same state.
    const pairs = await inTurn(seeds, async (seed) => ({
      ours: (await rumSim(name, seed)).processSeconds,
      theirs: (await ns3(grid, seed, { pinned: true })).cpuSeconds,
    }));
    const ratios = pairs.map(({ ours, theirs }) => theirs / ours);
    const [ours, theirs] = ["ours", "theirs"].map((side) => sum(pluck(pairs, side)) / seeds.length);
    const [lowest, highest] = [Math.min(...ratios), Math.max(...ratios)].map((ratio) => ratio.toFixed(1));
    const measured = `${ours.toFixed(2)} s against ${theirs.toFixed(2)} s: ${(theirs / ours).toFixed(1)}×; single seeds ${lowest}× to ${highest}×`;
    rows.push({
      what: `CPU of \`rum sim ${name}.yaml\``,
      target: "8× as fast as ns-3; aim for 12×",
      measured,
      met: Math.min(...ratios) >= 8,
    });
  }
  return [...rows, await costOfKey(seeds), await upkeepOfForming(seeds)];
}

async function costOfKey(seeds) {
  const pairs = await inTurn(seeds, async (seed) => ({
    plain: (await rumSim("grid-100", seed)).processSeconds,
    keyed: (await rumSim("grid-100", seed, [`network.key="${KEY}"`])).processSeconds,
  }));
  const [plain, keyed] = ["plain", "keyed"].map((side) => sum(pluck(pairs, side)) / seeds.length);
  return {
    what: "`grid-100.yaml` with a key, against without",
    target: "at most 2× the CPU time",
    measured: `${keyed.toFixed(2)} s against ${plain.toFixed(2)} s: ${(keyed / plain).toFixed(1)}×`,
    met: keyed <= 2 * plain,
  };
}

/** A network that is slow to form would send few frames, so all must have joined. */
async function upkeepOfForming(seeds) {
  const reports = await inTurn(seeds, (seed) => rumSim("grid-1024", seed, ["duration=180s"]));
  const most = Math.max(...reports.map(({ upkeepFrames, nodes }) => upkeepFrames / nodes));
  const missing = Math.max(...reports.map(({ nodes, joined }) => nodes - joined));
  return {
    what: "upkeep frames a node in the first 180 s of `grid-1024.yaml`",
    target: "at most 50, and all joined",
    measured: `${most.toFixed(0)} in the worst run; ${missing === 0 ? "all" : `up to ${missing} not`} joined`,
    met: most <= 50 && missing === 0,
  };
}

/** Of the first seed alone, for the larger takes twenty minutes. */
export async function scale([seed]) {
  const perFrame = ({ processSeconds, frames }) => processSeconds / frames;
  const small = await rumSim("grid-1024", seed);
  const rows = [];
  for (const [name, mebibytes, highestCost] of [
    ["grid-10000", 1024, 1.5],
    ["grid-65000", 2048, 2],
  ]) {
    const large = await rumSim(name, seed);
    const { nodes, joined, formedAfter, peakMiB, delivered, originated, processSeconds } = large;
    const cost = perFrame(large) / perFrame(small);
    rows.push(
      {
        what: `\`${name}.yaml\``,
        target: `all joined, in ${mebibytes / 1024} GiB`,
        measured: `${joined} of ${nodes} after ${formedAfter?.toFixed(0)} s, in ${peakMiB.toFixed(0)} MiB; ${percent(delivered / originated, 2)} delivered`,
        met: joined === nodes && peakMiB <= mebibytes,
      },
      {
        what: "its CPU time a frame",
        target: `within ${highestCost}× of \`grid-1024.yaml\``,
        measured: `${cost.toFixed(1)}×; ${processSeconds.toFixed(0)} s in all`,
        met: cost <= highestCost,
      },
    );
  }
  return rows;
}

export async function medium(seeds) {
  const rows = [];
  for (const { nodes, interval } of Object.values(GRIDS)) {
    const grid = { nodes, interval, duration: 600 };
    const sides = [
      await trials("fixedTree", seeds, grid),
      await onAllCores(seeds, (seed) => ns3(grid, seed)),
    ];
    const [ours, theirs] = sides.map((results) => ({
      frames: Math.round(sum(pluck(results, "frames")) / seeds.length),
      share: sum(pluck(results, "delivered")) / sum(pluck(results, "originated")),
    }));
    rows.push({
      what: `the medium alone: a fixed tree of ${nodes.toLocaleString("en")} for 600 s`,
      target: "close to ns-3",
      measured: `${ours.frames} frames against ${theirs.frames}; ${percent(ours.share, 2)} delivered against ${percent(theirs.share, 2)}`,
      met: Math.abs(ours.frames / theirs.frames - 1) < 0.02 && Math.abs(ours.share - theirs.share) < 0.005,
    });
  }
  return rows;
}
