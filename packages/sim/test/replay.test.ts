import { describe, expect, test } from "vitest";
import { bareRadios, bothWays, k7, onTrace } from "#support/scenarios";

const air = (rows, options, header) => bareRadios(onTrace(k7(rows, header), options));
const MANY = { count: 3000 };

describe("a frame", () => {
  test("survives as measured, in each direction and on each channel apart", async () => {
    const { share, radios, received } = air([
      [0, 0, 1, 0.8, { rssi: -61 }],
      [0, 1, 0, 0.3],
      [0, 1, 0, 1, { channel: 21 }],
    ]);
    expect([await share(0, 1, MANY), await share(1, 0, MANY)]).toEqual([
      expect.closeTo(0.8, 1.2),
      expect.closeTo(0.3, 1.2),
    ]);
    expect(received[1][0]).toEqual({ rssi: -61, lqi: Math.round(255 * 0.8 ** (26 / 106)) });
    for (const radio of radios) radio.configure({ channel: 21 });
    expect([await share(0, 1), await share(1, 0)]).toEqual([0, 1]);
  });

  test.each([
    [100, 18, 0.4 ** (26 / 106)],
    [20, 44, 0.4 ** 2],
  ])(
    "with test frames of %i bytes, one of %i survives by its own length",
    async (tx_length, length, expected) => {
      const { share } = air([[0, 0, 1, 0.4]], {}, { tx_length });
      expect(await share(0, 1, { ...MANY, length })).toBeCloseTo(expected, 1.2);
    },
  );

  test.each([-20, -91, -125])(
    "at %i dBm is neither helped nor harmed by the default sensitivity",
    async (rssi) => {
      const { share } = air([
        [0, 0, 1, 1, { rssi }],
        [0, 1, 0, 0.5, { rssi }],
      ]);
      expect([await share(0, 1, MANY), await share(1, 0, MANY)]).toEqual([1, expect.closeTo(0.5, 1.2)]);
    },
  );

  test("pays for lower power, and gains nothing by higher", async () => {
    const rows = [
      [0, 0, 1, 0.8],
      [0, 1, 0, 1, { rssi: -90 }],
    ];
    const at = (txPower) => air(rows, { medium: { txPower } });
    expect(await at(-3).share(0, 1, MANY)).toBeCloseTo(0.64, 1.2);
    expect(await at(10).share(0, 1, MANY)).toBeCloseTo(0.8, 1.2);
    expect(await at(-20).share(1, 0)).toBe(0);
  });

  test("collides with that of a hidden sender, but waits for one that it hears", async () => {
    const hidden = [...bothWays(0, 1), ...bothWays(1, 2)];
    expect(await air(hidden).share([0, 2], 1, { count: 300 })).toBeLessThan(0.5);
    expect(await air([...hidden, ...bothWays(0, 2)]).share([0, 2], 1, { count: 300 })).toBeGreaterThan(0.8);
  });

  test("has the LQI that the scenario fixes, however poor its link", async () => {
    const { share, received } = air([[0, 0, 1, 0.3]], { medium: { lqi: 255 } });
    expect(await share(0, 1, MANY)).toBeCloseTo(0.3, 1.2);
    expect(new Set(received[1].map(({ lqi }) => lqi))).toEqual(new Set([255]));
  });
});

describe("over time", () => {
  /** What nodes 1 and 2 get from node 0 at each of these seconds. */
  async function heard(rows, times, options, header) {
    const { share, at } = air(rows, options, header);
    const shares = [];
    for (const time of times) {
      await at(time);
      shares.push(`${await share(0, 1)}${await share(0, 2)}`);
    }
    return shares;
  }
  const BURSTS = [
    [0, 1, 0, 1],
    [100, 0, 1, 1],
    [200, 0, 2, 1],
    [300, 0, 2, 1],
    [309, 0, 1, 1],
    [400, 0, 1, 1],
  ];

  test("a link without a row in a burst carries nothing, and the first and last bursts hold for ever", async () =>
    expect(await heard(BURSTS, [0, 199, 200, 301, 310, 400, 9000])).toEqual([
      "10",
      "10",
      "01",
      "11",
      "11",
      "10",
      "10",
    ]));

  test("a run can start anywhere and go faster", async () =>
    expect(await heard(BURSTS, [0, 9, 10, 30], { trace: { start: "250s", speed: 5 } })).toEqual([
      "01",
      "01",
      "11",
      "10",
    ]));

  test("bursts a few seconds apart are told apart by a link that comes again", async () => {
    const rows = [
      [0, 0, 1, 1],
      [0, 0, 2, 1],
      [5, 0, 1, 1],
    ];
    expect(await heard(rows, [0, 5])).toEqual(["11", "10"]);
  });

  test("a blank row ends its own link and no other, and yields to a measurement of its time", async () => {
    const blank = { rssi: "", count: "" };
    const rows = [
      [0, 0, 1, 1],
      [0, 0, 1, 0, blank],
      [0, 0, 2, 1],
      [100, 0, 2, 0, blank],
    ];
    expect(await heard(rows, [0, 100])).toEqual(["11", "10"]);
  });

  test("in a working network's file a link keeps its last value, and its ACKs vouch for the way back", async () => {
    const rows = [
      [0, 0, 1, 1, { count: 69 }],
      [900, 2, 0, 1, { count: 93 }],
      [900, 0, 3, 1, { count: 41 }],
      [1800, 0, 1, 0, { count: 12 }],
    ];
    expect(await heard(rows, [0, 1000, 1800], {}, {})).toEqual(["11", "11", "01"]);
  });
});

test("a row for all channels yields to one for the channel itself", async () => {
  const { share, radios } = air([
    [0, 0, 1, 0],
    [0, 0, 1, 1, { channel: "" }],
  ]);
  expect(await share(0, 1)).toBe(0);
  for (const radio of radios) radio.configure({ channel: 26 });
  expect(await share(0, 1)).toBe(1);
});
