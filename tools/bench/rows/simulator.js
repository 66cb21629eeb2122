// How fast is the simulator, and does its medium agree with ns-3's? Times are CPU seconds, compared within one run.
import { inTurn, ns3, onAllCores, rumSim, trials } from "../processes.js";
import { percent, pluck, sum } from "./figures.js";

/** The same traffic for ns3-grid.cc as each scenario has. */
const GRIDS = {
  "grid-100": { nodes: 100, interval: 10, duration: 3600 },
  "grid-1024": { nodes: 1024, interval: 60, duration: 1800 },
};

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
      target: "10× as fast as ns-3; aim for 20×",
      measured,
      met: Math.min(...ratios) >= 10,
    });
  }
  return rows;
}

/** Of the first seed alone, for the larger takes twenty minutes. */
export async function scale([seed]) {
  const perFrame = ({ processSeconds, frames }) => processSeconds / frames;
  const small = await rumSim("grid-1024", seed);
  const rows = [];
  for (const [name, mebibytes] of [
    ["grid-10000", 1024],
    ["grid-65000", 2048],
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
        target: "within 2× of `grid-1024.yaml`",
        measured: `${cost.toFixed(1)}×; ${processSeconds.toFixed(0)} s in all`,
        met: cost <= 2,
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
