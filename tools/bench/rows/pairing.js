// Is the safe way quick, and does it keep others out?
import { trial, trials } from "../processes.js";
import { pluck, sum } from "./figures.js";

const SLEEP = 60;
/** A run that never ends gives null. */
const longest = (times) => Math.max(...times.map((time) => time ?? Infinity));

export async function pairing(seeds) {
  const many = seeds.flatMap((seed) => [0, 1, 2, 3, 4].map((i) => 5 * seed + i));
  const awake = longest(await trials("firstReading", many));
  const asleep = longest(await trials("firstReading", many, { sleep: SLEEP }));
  const boxes = await trials("boxOfNodes", seeds);
  const box = longest(pluck(boxes, "took"));
  return [
    {
      what: "from `rum pair` to the first reading, five hops away, at 10% frame loss",
      target: "5 s",
      measured: `${awake.toFixed(1)} s in the worst of ${many.length}`,
      met: awake <= 5,
    },
    {
      what: `the same for a node that sleeps ${SLEEP} s`,
      target: "its next wake",
      measured: `${asleep.toFixed(1)} s`,
      met: asleep <= SLEEP + 5,
    },
    {
      what: "200 nodes whose codes were given ahead, switched on at once",
      target: "all paired within 2 min",
      measured: `${box} s`,
      met: box <= 120 && sum(pluck(boxes, "codesLeft")) === 0,
    },
  ];
}

export async function adversary([seed]) {
  const { paired, misled, strangers, keysLearnt, forged } = await trial("besideAdversary", {
    seed,
    count: 1000,
  });
  return [
    {
      what: "1,000 pairings beside a stranger and a false coordinator",
      target: "neither gets a key or a node",
      measured: `${keysLearnt} keys, ${misled} nodes, ${strangers} strangers let in; ${paired} paired beside ${forged} forged or replayed frames`,
      met: keysLearnt + misled + strangers === 0 && paired === 1000,
    },
  ];
}

export async function neighbours(seeds) {
  const weeks = await trials("building", seeds);
  const total = (key) => sum(pluck(weeks, key));
  return [
    {
      what: "two keyed and two open networks in one building, for a week of power cuts",
      target: "no node changes network; no value or write crosses",
      measured: `${total("changed") + total("absent")} changed, ${total("crossed")} crossed, of ${total("readings")} readings and ${total("writes")} writes in ${total("cuts")} cuts`,
      met: total("changed") + total("absent") + total("crossed") === 0,
    },
  ];
}
