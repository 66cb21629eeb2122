// Does the network keep working under more traffic than it can carry, and recover from it?
import { RECOVERY } from "../overload.js";
import { trials } from "../processes.js";
import { percent, pluck, worst } from "./figures.js";

/** As multiples of the file's load. The best rate is sought among these and the judged ones. */
const OTHER_LOADS = [0.15, 0.2, 0.25, 0.35, 0.5, 0.7, 2];
const JUDGED_LOADS = [1, 5];
/** Normal is what the same light traffic gets in a network that had no load, within these. */
const NORMAL = { lostShare: 0.001, p50: 1.5, p99: 2 };

export async function overload(seeds) {
  const byLoad = new Map();
  for (const load of [0, ...OTHER_LOADS, ...JUDGED_LOADS])
    byLoad.set(load, await trials("overload", seeds, { load }));
  const bestRates = seeds.map((_, i) => Math.max(...[...byLoad.values()].map((runs) => runs[i].rate)));
  const normal = pluck(byLoad.get(0), "after");

  return JUDGED_LOADS.map((load) => {
    const runs = byLoad.get(load);
    const after = pluck(runs, "after");
    const rates = pluck(runs, "rate");
    const kept = Math.min(...rates.map((rate, i) => rate / bestRates[i]));
    const notJoined = worst(pluck(runs, "notJoined"));
    const [p50, p99] = ["p50", "p99"].map((key) => worst(after.map((each, i) => each[key] / normal[i][key])));
    const isNormal =
      after.every(({ share }, i) => share >= normal[i].share - NORMAL.lostShare) &&
      p50 <= NORMAL.p50 &&
      p99 <= NORMAL.p99;
    return {
      what: `\`overload-200.yaml\`${load === 1 ? "" : `, ${load} times its load`}`,
      target: `90% of the best rate; under 0.1% dropped as not joined; normal ${RECOVERY / 1e6} s after`,
      measured: [
        `${Math.min(...rates).toFixed(0)} a second, ${percent(kept, 0)} of the best`,
        `${(100 * notJoined).toFixed(3)}% not joined`,
        `then ${percent(Math.min(...pluck(after, "share")), 1)} delivered, with ${p50.toFixed(1)}× the median latency and ${p99.toFixed(1)}× the 99th percentile`,
      ].join("; "),
      met: kept >= 0.9 && notJoined < 0.001 && isNormal,
    };
  });
}
