import { seconds } from "@rum-mesh/hal";
import { hopTime, PHYS } from "@rum-mesh/ieee802154";
import { expect, test } from "vitest";
import { createSimulation } from "../index";

const EIGHT_NEIGHBOURS = { cutoff: -107 };

/** Radios on a line at these distances, with their index as address. */
function line(positions, options) {
  const sim = createSimulation(options);
  const stations = positions.map((x, shortAddress) => {
    const { radio } = sim.addBoard({ at: [x, 0] });
    const received = [];
    radio.open((frame, rssi, lqi) => received.push({ rssi, lqi }));
    radio.configure({ panId: 1, shortAddress });
    const send = (to, length) => {
      const frame = new Uint8Array(length);
      frame.set([to === 0xffff ? 0x41 : 0x61, 0x88, 0, 1, 0, to, to >> 8, shortAddress, 0]);
      return new Promise((resolve) => radio.transmit(frame, resolve));
    };
    return { radio, received, send };
  });
  const repeat = async (count, action) => {
    for (let i = 0; i < count; i++) await action();
  };
  return { sim, stations, repeat: (count, action) => sim.settle(repeat(count, action)) };
}

test.each([
  ["oqpsk-2450", 14],
  ["oqpsk-2450", 125],
  ["bpsk-40", 14],
])("on %s, a hop of %i bytes takes the standard's time on average", async (phy, length) => {
  const { sim, stations, repeat } = line([0, 10], { phy });
  await repeat(2000, () => stations[0].send(1, length));
  expect(sim.clock.now() / 2000 / hopTime(PHYS[phy], length)).toBeCloseTo(1, 1.5);
  expect(sim.frames).toBe(4000);
});

test.each(["oqpsk-2450", "bpsk-40"])(
  "on %s, 1%% of 20-byte frames are lost at the sensitivity",
  async (phy) => {
    const { stations, repeat } = line([0, 10], {
      phy,
      medium: { lossAt1m: 60, exponent: 3, sensitivity: -90 },
    });
    await repeat(20_000, () => stations[0].send(0xffff, 18));
    expect(1 - stations[1].received.length / 20_000).toBeCloseTo(0.01, 2.3);
  },
);

test("signal strength follows the distance, LQI the error rate, and nothing passes the cutoff", async () => {
  const { stations, repeat } = line([0, 10, 108, 125], { medium: { cutoff: -109 } });
  await repeat(50, () => stations[0].send(0xffff, 18));
  expect(stations[1].received[0]).toEqual({ rssi: -77, lqi: 255 });
  expect(stations[2].received[0].lqi).toBeLessThan(245);
  expect(stations[3].received).toEqual([]);
});

test("frameLoss takes its share of frames and of ACKs", async () => {
  const { stations, repeat } = line([0, 10], { medium: { frameLoss: 0.5 } });
  let sent = 0;
  await repeat(4000, async () => (sent += Number((await stations[0].send(1, 14)) === "sent")));
  expect(sent / 4000).toBeCloseTo(1 - 0.75 ** 4, 1.4);
});

test("senders that hear each other take turns, and hidden ones collide", async () => {
  async function share(positions) {
    const { stations, repeat } = line(positions, { medium: EIGHT_NEIGHBOURS });
    await repeat(500, () => Promise.all([stations[0].send(0xffff, 100), stations[2].send(0xffff, 100)]));
    return stations[1].received.length / 1000;
  }
  expect(await share([-40, 0, 40])).toBeGreaterThan(0.8);
  expect(await share([-80, 0, 80])).toBeLessThan(0.2);
});

test("a jammed channel is reported as busy", async () => {
  const { sim, stations } = line([0, 1, 2, 3, 4, 5, 6, 7], { medium: EIGHT_NEIGHBOURS });
  const statuses = new Set();
  const flood = (station) =>
    station.send(0xffff, 125).then((status) => (statuses.add(status), void flood(station)));
  stations.forEach(flood);
  await sim.run(seconds(1));
  expect(statuses).toEqual(new Set(["sent", "channel-busy"]));
});
