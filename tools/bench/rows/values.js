// Do values get there: by CoAP, and after an outage?
import { trials } from "../processes.js";
import { pluck, sum, worst } from "./figures.js";

export async function coap(seeds) {
  const gets = [await trials("coapGet", seeds, { hops: 1 }), await trials("coapGet", seeds, { hops: 5 })];
  const ratios = gets.map((results) => worst(pluck(results, "ratio")));
  const frames = worst(pluck(gets.flat(), "framesEachWay"));
  const observed = await trials("coapObserved", seeds);
  const [observers, current] = ["observers", "current"].map((key) => sum(pluck(observed, key)));
  return [
    {
      what: "CoAP GET of one value at 1, 5 hops",
      target: "one frame each way; 1.1× the limit of the air",
      measured: `${frames} each way; ${ratios.map((ratio) => `${ratio.toFixed(2)}×`).join(", ")}`,
      met: frames === 1 && worst(ratios) <= 1.1,
    },
    {
      what: "100 nodes observed for an hour at 10% frame loss",
      target: "every observer ends with the last value",
      measured: `${current} of ${observers}`,
      met: current === observers,
    },
  ];
}

export async function cutOff(seeds) {
  const results = [
    ...(await trials("cutOff", seeds, { router: "n2" })),
    ...(await trials("cutOff", seeds, { router: "n1" })),
  ];
  const [taken, arrived, different] = ["taken", "arrived", "different"].map((key) =>
    sum(pluck(results, key)),
  );
  const error = worst(pluck(results, "worstSeconds"));
  return [
    {
      what: "a node cut off for an hour, with 5 values a minute",
      target: "every reading arrives once, with its own time",
      measured: `${different} of ${taken}; ${arrived - different} duplicates; times within ${error.toFixed(2)} s`,
      met: different === taken && arrived === taken && error < 1,
    },
  ];
}
