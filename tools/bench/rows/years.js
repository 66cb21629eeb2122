// Does it last: through faults, restores, changes of key, updates and a year of readings?
import { trial, trials } from "../processes.js";
import { storageFaults } from "../storage-faults.js";
import { percent, pluck, sum, worst } from "./figures.js";

const total = (results, key) => sum(pluck(results, key));

export async function faults(seeds) {
  const results = [...(await trials("faultAtEveryWrite", seeds.slice(0, 2))), ...(await storageFaults())];
  const unsound = pluck(results, "unsound").flat().length;
  return [
    {
      what: "a kill or a failed write at every write of a join, a rekey, a migration, a restore and an update",
      target: "opens again; nothing promised is lost; no nonce repeats",
      measured: `${total(results, "cases") - unsound} of ${total(results, "cases")} cases`,
      met: unsound === 0,
    },
  ];
}

export async function restore(seeds) {
  const results = await trials("restore", seeds);
  const took = worst(pluck(results, "took"));
  const [readdressed, repeats] = [total(results, "readdressed"), total(results, "repeats")];
  return [
    {
      what: "restore from a copy that is a month old, 100 nodes",
      target: "all answer within 60 s",
      measured: `${took} s; ${readdressed} addresses changed; ${repeats} nonces repeated`,
      met: took <= 60 && readdressed + repeats === 0,
    },
  ];
}

export async function rekey(seeds) {
  const [changed, unchanged] = [
    await trials("rekey", seeds),
    await trials("rekey", seeds, { change: false }),
  ];
  const [withIt, without] = [changed, unchanged].map(
    (each) => total(each, "delivered") / total(each, "originated"),
  );
  const [following, members] = [total(changed, "following"), total(changed, "members")];
  return [
    {
      what: "rekey of 200 nodes at 10% frame loss, a fifth asleep",
      target: "every node follows; delivery as without it",
      measured: `${following} of ${members} within ${worst(pluck(changed, "took"))} s; ${percent(withIt)}, and ${percent(without)} without`,
      met: following === members && withIt >= without,
    },
  ];
}

export async function updates() {
  const seeds = Array.from({ length: 20 }, (_, i) => i + 1);
  const results = await trials("updates", seeds, { count: 500 });
  const [wrong, installed, unaware] = ["wrong", "installed", "falseSuccess"].map((key) =>
    total(results, key),
  );
  return [
    {
      what: "10,000 seeded updates with loss, duplicates, sleep and power cuts",
      target: "no wrong image",
      measured: `${wrong} wrong; ${installed} installed; ${unaware} failures that the client missed`,
      met: wrong === 0,
    },
  ];
}

export async function history() {
  const { bytes, plotMs, handed, toDisk, stall, rushed } = await trial("history", {});
  const row = (what, limit, unit, value, remark = "") => ({
    what: `a year of 100 nodes with 3 points a minute: ${what}`,
    target: `${limit} ${unit}`,
    measured: `${value.toFixed(value < 10 ? 1 : 0)} ${unit}${remark}`,
    met: value <= limit,
  });
  return [
    row("size", 500, "MB", bytes / 1e6),
    row("a year's plot", 200, "ms", plotMs),
    row("written for a reading", 300, "bytes", handed, `; ${toDisk.toFixed(0)} in the disk's whole blocks`),
    row(
      "longest stall of the radio's thread",
      5,
      "ms",
      stall,
      `; ${rushed.toFixed(0)} ms at 2,000 times the rate`,
    ),
  ];
}

export async function csvExport() {
  const { count, rows, inPlace, peakMiB, seconds } = await trial("csvExport", {});
  return [
    {
      what: "a CSV export of ten million readings",
      target: "whole, in under 200 MiB",
      measured: `${inPlace} of ${rows} rows in their places; ${peakMiB.toFixed(0)} MiB; ${seconds.toFixed(0)} s`,
      met: rows === count && inPlace === count && peakMiB < 200,
    },
  ];
}
