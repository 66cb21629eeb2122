// Does every reading arrive once, and does every write tell the truth?
import { trials } from "../processes.js";
import { QUIET_GRIDS } from "../readings.js";
import { percent, pluck, sum, worst } from "./figures.js";

const WHOLE = "none lost, doubled or out of order; times within 0.1 s";
const total = (results, key) => sum(pluck(results, key));
const figure = (number) => number.toLocaleString("en");

function wholeness(results) {
  const [taken, lost, doubled, disordered] = ["taken", "lost", "doubled", "disordered"].map((key) =>
    total(results, key),
  );
  const error = worst(pluck(results, "worstSeconds"));
  return {
    measured: `of ${figure(taken)}: ${lost} lost, ${doubled} doubled, ${disordered} out of order; ${error.toFixed(3)} s`,
    met: lost + doubled + disordered === 0 && error <= 0.1,
  };
}

export async function counters(seeds) {
  const rows = [];
  for (const side of [10, 20, 32]) {
    const results = [];
    for (const loss of [0, 0.1]) results.push(...(await trials("counterGrid", seeds, { side, loss })));
    rows.push({
      what: `${side ** 2} nodes at one instant, with and without 10% frame loss`,
      target: WHOLE,
      ...wholeness(results),
    });
  }
  return rows;
}

export const outages = (seeds) => coordinatorOff(seeds, { "20 s": 20, "2 h": 7200 });
export const dayOff = (seeds) => coordinatorOff(seeds, { "a day": 86_400 });

async function coordinatorOff(seeds, outages) {
  const side = 15;
  const carried = await trials("carried", seeds, { side });
  const rows = [];
  for (const [name, off] of Object.entries(outages)) {
    const results = await trials("outage", seeds, { side, off });
    const { measured, met } = wholeness(results);
    const latest = worst(pluck(results, "latestSeconds"));
    const share = Math.min(...results.map(({ rate }, i) => rate / carried[i]));
    // After 20 s there is no backlog to have a rate: the values wait for their nodes to rejoin.
    const hasBacklog = off > 20;
    const rate = hasBacklog ? `; ${percent(share, 0)} of the rate` : "";
    rows.push({
      what: `225 nodes, a value every 10 s, the coordinator off for ${name}`,
      target: `the same; the latest within 60 s of rejoining${hasBacklog ? "; caught up at 80% of the layout's rate" : ""}`,
      measured: `${measured}; ${latest.toFixed(0)} s${rate}; caught up in ${worst(pluck(results, "catchUpSeconds"))} s`,
      met: met && latest <= 60 && (!hasBacklog || share >= 0.8),
    });
  }
  return rows;
}

export async function powerCuts(seeds) {
  const results = await trials("powerCuts", seeds, { hours: 7 * 24 });
  const [taken, cuts, lost, lostAtCuts, doubled] = ["taken", "cuts", "lost", "lostAtCuts", "doubled"].map(
    (key) => total(results, key),
  );
  return [
    {
      what: "a week on Grenoble's links, with sleepers and power cuts",
      target: "only the 10 s before a node's own cut are lost; none doubled",
      measured: `of ${figure(taken)}, in ${figure(cuts)} cuts: ${lostAtCuts} lost in those 10 s, ${lost} others; ${doubled} doubled`,
      met: lost + doubled === 0,
    },
  ];
}

export async function writes(seeds) {
  const results = await trials("writes", seeds, { count: Math.ceil(100_000 / seeds.length) });
  const [count, confirmed, failed, unknown] = ["count", "confirmed", "failed", "unknown"].map((key) =>
    total(results, key),
  );
  const faults = [
    "failedButTaken",
    "confirmedButNot",
    "twice",
    "disordered",
    "overlapping",
    "overdue",
    "unended",
    "shownWrongly",
  ]
    .filter((key) => total(results, key) > 0)
    .map((key) => `${total(results, key)} ${key}`);
  return [
    {
      what: `${figure(count)} writes, with loss, sleep, slow handlers and restarts`,
      target: "no failed one is carried out; no confirmed one is not; none twice or out of order",
      measured: `${faults.join(", ") || "none"}. ${figure(confirmed)} confirmed, ${figure(failed)} failed, ${unknown} stay pending`,
      met: faults.length === 0,
    },
  ];
}

export async function cost(seeds) {
  const rows = [];
  for (const { side, every } of QUIET_GRIDS) {
    const results = await trials("quietGrid", seeds, { side, every });
    const [frames, [{ limit }]] = [Math.round(total(results, "frames") / seeds.length), results];
    rows.push({
      what: `frames in an hour of ${side ** 2} nodes with a value every ${every} s`,
      target: `at most ${figure(limit)}`,
      measured: figure(frames),
      met: frames <= limit,
    });
  }
  return rows;
}
