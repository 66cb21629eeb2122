// Does the network deliver and heal? All of this is in simulated time, and the same on every machine.
import { SLEEP_PERIOD } from "../failures.js";
import { trials } from "../processes.js";
import { deliveredShare, lowestShare, percent, pluck, sum, worst } from "./figures.js";

const variants = (name) =>
  [false, true].map((keyed) => ({
    what: `\`${name}.yaml\`${keyed ? ", keyed" : ""}`,
    options: { name, keyed },
  }));

export async function delivery(seeds) {
  const results = await trials("scenario", seeds, { name: "grid-1024" });
  const formed = worst(pluck(results, "formedAfter"));
  const share = lowestShare(
    results,
    (r) => r.delivered,
    (r) => r.originated,
  );
  const measured = `formed in ${formed.toFixed(0)} s; ${percent(share)}`;
  return [
    {
      what: "`grid-1024.yaml`",
      target: "formed within 180 s; 99.99% delivered",
      measured,
      met: formed <= 180 && share >= 0.9999,
    },
  ];
}

export async function loss(seeds) {
  const rows = [];
  for (const { what, options } of variants("lossy-100")) {
    const results = await trials("scenario", seeds, options);
    const [up, down] = ["up", "down"].map((direction) => deliveredShare(pluck(results, direction)));
    const duplicates = sum(pluck(results, "duplicates"));
    const measured = `${percent(up, 4)} up, ${percent(down, 4)} down; ${duplicates} duplicates`;
    rows.push({
      what,
      target: "99.999% up and down over all seeds; no duplicates",
      measured,
      met: Math.min(up, down) >= 0.99999 && duplicates === 0,
    });
  }
  return rows;
}

export async function healing(seeds) {
  const rows = [];
  for (const { what, options } of variants("heal-100")) {
    const results = await trials("scenario", seeds, options);
    const [time, moved] = [worst(pluck(results, "healedAfter").flat()), sum(pluck(results, "readdressed"))];
    const measured = `${time.toFixed(1)} s; ${moved} changed`;
    rows.push({
      what,
      target: "healed within 10 s, addresses unchanged",
      measured,
      met: time <= 10 && moved === 0,
    });
  }
  return rows;
}

export async function failures(seeds) {
  const networks = seeds.flatMap((seed) => [0, 1, 2, 3, 4].map((i) => 5 * seed + i));
  const options = { maxNodes: 200, failures: 6 };
  const results = await trials("failures", networks, options);
  const timetabled = await trials("upkeep", networks, options);
  const upkeep = sum(pluck(timetabled, "frames")) / sum(pluck(timetabled, "nodeMinutes"));
  const outcomes = pluck(results, "outcomes").flat();
  const [awake, all, unreachable] = [
    worst(pluck(outcomes, "awake")),
    worst(pluck(outcomes, "all")),
    sum(pluck(results, "unreachable")),
  ];
  const limit = 30 + (3 * SLEEP_PERIOD) / 1e6;
  return [
    {
      what: `${outcomes.length} random failures of ${results.length} idle networks of up to 200 nodes`,
      target: `healed within 30 s; nodes that sleep ${SLEEP_PERIOD / 1e6} s within ${limit} s`,
      measured: `${awake} s; ${all} s; ${unreachable} then failed a ping`,
      met: awake <= 30 && all <= limit && unreachable === 0,
    },
    {
      what: "the same failures, three minutes apart",
      target: "at most 15.5 upkeep frames a node and minute",
      measured: upkeep.toFixed(1),
      met: upkeep <= 15.5,
    },
  ];
}

export async function chain(seeds) {
  const formed = worst(await trials("blindChain", seeds, { routers: 30 }));
  return [
    {
      what: "a chain of 30 routers with no `channel`",
      target: "formed within 90 s",
      measured: `${formed.toFixed(1)} s`,
      met: formed <= 90,
    },
  ];
}

export async function latency(seeds) {
  const rows = [];
  for (const kind of ["ping", "udp"]) {
    const ratios = [];
    for (const hops of [1, 5]) ratios.push(worst(await trials("roundTrip", seeds, { kind, hops })));
    const measured = ratios.map((ratio) => `${ratio.toFixed(2)}×`).join(", ");
    rows.push({
      what: `${kind === "udp" ? "UDP" : kind} round trip at 1, 5 hops`,
      target: "1.1× the limit of the air",
      measured,
      met: worst(ratios) <= 1.1,
    });
  }
  return rows;
}

export async function tftp(seeds) {
  const backToBack = 111 / 6.24e-3;
  const rows = [];
  for (const [what, options, least] of [
    ["1 hop", { hops: 1 }, 0.7 * backToBack],
    ["5 hops", { hops: 5 }, 5000],
    ["5 hops of 60 m, where frames interfere further than they carry", { hops: 5, spacing: 60 }],
  ]) {
    const rate = Math.min(...(await trials("tftp", seeds, options)));
    rows.push({
      what: `\`rum flash\` of 64 KB over ${what}`,
      target: least ? `${(least / 1000).toFixed(1)} kB/s` : "",
      measured: `${(rate / 1000).toFixed(2)} kB/s`,
      met: least && rate >= least,
    });
  }
  return rows;
}

export async function sleep(seeds) {
  const rows = [];
  for (const [what, options] of [
    ["an end node that reports each minute"],
    ["the same with a key", { keyed: true }],
    ["the same with IPv6", { ipv6: true }],
    ["ten such nodes on the links of Grenoble", { measured: true }],
  ]) {
    const results = await trials("sleeper", seeds, options);
    const shares = results.flatMap(({ radioOn }) => radioOn).sort((a, b) => a - b);
    const readings = Math.min(...pluck(results, "readings"));
    const [sent, arrived, atOnce] = ["sent", "arrived", "atOnce"].map((key) => sum(pluck(results, key)));
    const [median, most] = [shares[shares.length >> 1], shares.at(-1)].map((on) => (100 * on).toFixed(3));
    rows.push({
      what,
      target: options
        ? ""
        : "radio on at most 0.025%, aim for 0.02%; every reading; a held frame at the next wake",
      measured: `median ${median}%, worst ${most}%; ${readings} readings in an hour; of ${sent} held frames ${arrived} arrived, ${atOnce} at the next wake`,
      met: options ? undefined : shares.at(-1) <= 0.00025 && readings >= 60 && atOnce === sent,
    });
  }
  return rows;
}

export async function soak(seeds) {
  const results = await trials("soak", seeds);
  const [growth, loop] = [worst(pluck(results, "growth")), worst(pluck(results, "longestLoop"))];
  const measured = `heap ${growth.toFixed(2)}× from hours 4–7 to 20–23; longest loop ${loop} s`;
  return [
    {
      what: "24 hours with a failure every 2 min",
      target: "memory flat; no loop kept",
      measured,
      met: growth < 1.1 && loop <= 90,
    },
  ];
}
