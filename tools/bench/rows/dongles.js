// Does the Spinel driver keep up, and keep going? All of this is in simulated time, on model RCPs.
import { trials } from "../processes.js";
import { lowestShare, percent, pluck, sum, worst } from "./figures.js";

const ms = (time) => (time / 1000).toFixed(1);

export async function rcpPing(seeds) {
  const ratioOf = ({ taken, air, serial }) => taken / (air + serial);
  const [slowest] = (await trials("dongleRoundTrip", seeds)).sort((a, b) => ratioOf(b) - ratioOf(a));
  const { taken, air, serial } = slowest;
  return [
    {
      what: "ping round trip over one hop, on model RCPs at 460,800 baud",
      target: "within 15% of the air plus the serial bytes",
      measured: `${ratioOf(slowest).toFixed(2)}×: ${ms(taken)} ms against ${ms(air)} + ${ms(serial)} ms`,
      met: ratioOf(slowest) <= 1.15,
    },
  ];
}

export async function rcpFaults(seeds) {
  const rows = [];
  for (const keyed of [false, true]) {
    const results = await trials("dongleFaults", seeds, { keyed });
    const slowest = worst(pluck(results, "slowest").flatMap(Object.values));
    const [sent, lost, duplicates, moves] = ["sent", "lost", "duplicates", "moves"].map((key) =>
      sum(pluck(results, key)),
    );
    const growth = worst(pluck(results, "growth"));
    rows.push({
      what: `1,000 resets, unpluggings, corrupt bytes and hangs under traffic${keyed ? ", keyed" : ""}`,
      target: "back within 5 s of each; no crash, hang or duplicate; memory flat",
      measured: `${slowest.toFixed(1)} s; ${duplicates} duplicates; heap ${growth.toFixed(2)}×; ${moves} changes of place; ${percent(1 - lost / sent)} delivered`,
      met: slowest <= 5 && duplicates === 0 && growth < 1.1,
    });
  }
  return rows;
}

export async function rcpLoss(seeds) {
  const results = await trials("dongleScenario", seeds, { name: "lossy-100" });
  const share = lowestShare(
    results,
    (r) => r.delivered,
    (r) => r.originated,
  );
  return [
    {
      what: "`lossy-100.yaml` with every node on a model RCP",
      target: "99.99% delivered",
      measured: `${percent(share, 4)}; ${sum(pluck(results, "duplicates"))} duplicates`,
      met: share >= 0.9999,
    },
  ];
}
