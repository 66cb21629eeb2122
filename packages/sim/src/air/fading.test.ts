import { seconds } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { createSimulation } from "../index";

const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const covariance = (a, b) => mean(a.map((value, i) => value * b[i])) - mean(a) * mean(b);
const correlation = (a, b) => covariance(a, b) / Math.sqrt(covariance(a, a) * covariance(b, b));

/** A thousand boards on a circle, and one in its middle. Each link of 10 m has −76.7 dBm by path loss alone. */
function star(options, radius = 10) {
  const sim = createSimulation(options);
  const add = (at) => sim.antennaOf(sim.addBoard({ at }));
  const hub = add([0, 0]);
  const rim = Array.from({ length: 1000 }, (_, i) => add([radius * Math.cos(i), radius * Math.sin(i)]));
  return {
    sim,
    outward: () => rim.map((antenna) => hub.linkTo(antenna)?.rssi),
    inward: () => rim.map((antenna) => antenna.linkTo(hub)?.rssi),
  };
}

test("shadowing has its deviation, is the same both ways and at all times, and follows the seed", async () => {
  const medium = { shadowing: 6 };
  const { sim, outward, inward } = star({ medium });
  const signals = outward();
  expect([mean(signals), Math.sqrt(covariance(signals, signals))]).toEqual([
    expect.closeTo(-76.7, 0),
    expect.closeTo(6, 0),
  ]);
  await sim.run(seconds(100));
  expect(inward()).toEqual(signals);
  expect(correlation(star({ medium, seed: 2 }).outward(), signals)).toBeCloseTo(0, 0.7);
});

test("shadowing carries a signal to twice the usual range as often as it should", () => {
  // 1.5 deviations make up the 9 dB that are missing, and 6.7% of draws exceed that.
  const heard = star({ medium: { shadowing: 6 } }, 2 * 214)
    .outward()
    .filter(Boolean);
  expect(heard.length / 1000).toBeCloseTo(0.067, 1.3);
});

test("fading has its deviation at all times, and forgets over its correlation time", async () => {
  const { sim, outward, inward } = star({ medium: { fading: 5, fadingTime: seconds(20) } });
  const after = async (time) => (await sim.run(seconds(time)), outward());
  const [first, soon, midway, late] = [await after(0), await after(2), await after(8), await after(30)];
  for (const signals of [first, midway]) expect(Math.sqrt(covariance(signals, signals))).toBeCloseTo(5, 0);
  expect(correlation(first, soon)).toBeGreaterThan(0.9);
  expect(correlation(first, late)).toBeCloseTo(0, 0.7);
  expect(inward()).toEqual(late);
});

test("frames get the fading of their moment, whatever was sent before", async () => {
  async function signals(times) {
    const sim = createSimulation({ medium: { fading: 5 } });
    const [sender, receiver] = [0, 10].map((x) => sim.addBoard({ at: [x, 0] }).radio);
    const heard = [];
    sender.open(() => {});
    receiver.open((_, rssi) => heard.push(rssi));
    receiver.configure({ promiscuous: true });
    for (const time of times) {
      await sim.run(seconds(time) - sim.clock.now());
      await sim.settle(new Promise((resolve) => sender.transmit(new Uint8Array(10), resolve)));
    }
    return heard;
  }
  const all = await signals([0, 10, 20, 30, 40, 50]);
  expect(new Set(all).size).toBeGreaterThan(3);
  expect(await signals([50])).toEqual(all.slice(-1));
});
