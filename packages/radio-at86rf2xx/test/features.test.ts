import { radioDriver } from "@rum-mesh/board-spec";
import { at86rf212 } from "@rum-mesh/radio-at86rf212";
import { at86rf230 } from "@rum-mesh/radio-at86rf230";
import { at86rf231 } from "@rum-mesh/radio-at86rf231";
import { at86rf233 } from "@rum-mesh/radio-at86rf233";
import { describe, expect, test } from "vitest";
import { createBench, frameTo, MODES } from "./bench";

const rf231 = () => createBench({ part: "at86rf231" });
const POWER_RANGES = {
  at86rf230: [-17.2, 3],
  at86rf231: [-17, 3],
  at86rf233: [-17, 4],
  "bpsk-20": [-11, 5],
  "oqpsk-100": [-11, 2],
  "bpsk-40": [-11, 10],
  "oqpsk-250": [-11, 10],
  "oqpsk-780": [-11, 8],
};

describe.each(MODES)("the $part in $phy", ({ part, phy }) => {
  test("is found by its part number", async () => {
    const a = await createBench({ part, phy }).open({ driver: radioDriver(undefined, { phy }) });
    expect(a.radio.inspect().chip).toBe(part);
  });

  test("takes the nearest transmit power", async () => {
    const { sim, open } = createBench({ part, phy });
    const { radio, chip } = await open();
    const [lowest, highest] = POWER_RANGES[part] ?? POWER_RANGES[phy];
    const powerAt = async (txPower) => {
      radio.configure({ txPower });
      await sim.run(1000);
      return chip.txPower;
    };
    expect([await powerAt(-Infinity), await powerAt(Infinity)]).toEqual([lowest, highest]);
    for (let dBm = -5; dBm <= highest; dBm++)
      expect(Math.abs((await powerAt(dBm)) - dBm)).toBeLessThanOrEqual(1);
  });

  test("measures the signal that an ideal radio in its place does", async () => {
    const { sim, open, timing } = createBench({ part, phy });
    const [a, b] = [await open({ at: [0, 0] }), await open({ at: [10, 0] })];
    const { radio: ideal } = sim.addBoard({ at: [-10, 0] });
    const levels = [];
    ideal.open((_, rssi) => levels.push(rssi));
    ideal.configure({ promiscuous: true, channel: timing.channels[0] });
    await a.send(frameTo(0xffff, a.address));
    await sim.run(1000);
    expect(Math.abs(b.signals[0].rssi - levels[0])).toBeLessThanOrEqual(1);
  });

  test("reaches an ideal radio on each of its channels", async () => {
    const { sim, open, timing } = createBench({ part, phy });
    const a = await open();
    const { radio: ideal } = sim.addBoard({ at: [5, 0] });
    ideal.open(() => {});
    for (const channel of timing.channels) {
      ideal.configure({ channel, panId: 0xbaad, shortAddress: 2 });
      a.radio.configure({ channel });
      expect(await a.send(frameTo(2, a.address))).toBe("sent");
    }
  });
});

test("each package's driver opens its own chip", async () => {
  for (const [part, driver] of Object.entries({ at86rf230, at86rf231, at86rf233, at86rf212 })) {
    const phy = part === "at86rf212" ? "bpsk-40" : "oqpsk-2450";
    const a = await createBench({ part, phy }).open({ driver: driver({ phy }) });
    expect(a.radio.inspect().chip).toBe(part);
  }
});

test.each([
  [() => at86rf231({ phy: "bpsk-20" }), "The at86rf231 cannot do bpsk-20: set the PHY to oqpsk-2450"],
  [() => radioDriver("at86rf212"), "set the PHY to bpsk-20 or bpsk-40"],
  [() => radioDriver("constructor"), "use one of at86rf230"],
  [() => at86rf231({ clockOutput: 3 }), "one of 0, 1, 2, 4, 8, 16 MHz"],
  [() => at86rf231({ crystalTrim: 16 }), "from 0 to 15"],
  [() => at86rf231({ batteryThreshold: NaN }), "from 1.7 to 3.675 V"],
])("a bad option is refused: %#", (make, message) => {
  expect(make).toThrow(RangeError);
  expect(make).toThrow(message);
});

test("a frame goes out on the channel that was set when it was handed over", async () => {
  const { open } = rf231();
  const [a, b] = [await open(), await open()];
  const sending = a.send(frameTo(b.address, a.address));
  a.radio.configure({ channel: 20 });
  expect([await sending, await a.send(frameTo(b.address, a.address))]).toEqual(["sent", "no-ack"]);
});

test("a radio takes settings and a frame while it is still opening", async () => {
  const { open, add } = rf231();
  const [a, b] = [await open(), add()];
  const opening = b.radio.open(() => {});
  expect(await b.send(frameTo(a.address, b.address))).toBe("sent");
  await opening;
});

test("a sleeper draws new backoffs after each sleep", async () => {
  const { sim, open } = rf231();
  const a = await open();
  a.radio.listen(false);
  const seeds = new Set();
  for (let i = 0; i < 8; i++) {
    await a.send(frameTo(0xffff, a.address));
    await sim.run(1000);
    expect(a.chip.state).toBe("SLEEP");
    seeds.add(a.chip.peek(0x2d));
  }
  expect(seeds.size).toBeGreaterThan(5);
});

test("the supply is measured to a step of the monitor, also from sleep", async () => {
  const { sim, open } = rf231();
  const { radio, chip } = await open();
  radio.listen(false);
  for (const [actual, measured] of [
    [1.6, 0],
    [1.82, 1.8],
    [2.5, 2.45],
    [2.56, 2.55],
    [3.31, 3.3],
    [3.7, 3.675],
  ]) {
    chip.supplyVoltage = actual;
    expect(await sim.settle(radio.measureSupply())).toBe(measured);
  }
});

test.each([true, false])("a low battery is reported once (listening: %s)", async (listening) => {
  const { sim, open } = rf231();
  const a = await open({ batteryThreshold: 2.2 });
  const reports = [];
  a.radio.on("battery-low", (volts) => reports.push(volts));
  a.radio.listen(listening);
  const counts = [];
  for (const volts of [2.25, 2.15, 2.1]) {
    a.chip.supplyVoltage = volts;
    await sim.settle(a.radio.measureSupply());
    await sim.run(2e6);
    counts.push(reports.length);
  }
  expect([counts, reports]).toEqual([[0, 1, 1], [2.2]]);
});

test("the clock output and the crystal's trim reach their registers", async () => {
  const { open } = rf231();
  const [plain, tuned] = [await open(), await open({ clockOutput: 8, crystalTrim: 15 })];
  expect([plain.chip.peek(0x03) & 0x0f, plain.chip.peek(0x12)]).toEqual([0, 0xf0]);
  expect([tuned.chip.peek(0x03) & 0x0f, tuned.chip.peek(0x12)]).toEqual([4, 0xff]);
});

test("random bytes vary in every bit, and the AT86RF230 says that it has none", async () => {
  const { sim, open } = rf231();
  const a = await open();
  const bytes = await sim.settle(a.radio.randomBytes(256));
  expect(new Set(bytes).size).toBeGreaterThan(128);
  await expect(a.radio.randomBytes(257)).rejects.toThrow(RangeError);

  const old = createBench({ part: "at86rf230" });
  const b = await old.open();
  await expect(old.sim.settle(b.radio.randomBytes(1))).rejects.toThrow("no random bits");
});

test("eight calls may wait, and closing rejects them", async () => {
  const { radio, chip } = await rf231().open();
  const calls = Promise.allSettled(Array.from({ length: 9 }, () => radio.measureSupply()));
  radio.close();
  expect((await calls).map(({ reason }) => reason.message)).toEqual([
    ...Array(8).fill("The radio was closed"),
    "8 calls are waiting for the radio already",
  ]);
  expect(chip.state).toBe("SLEEP");
});

test.each(MODES.slice(0, 4))("a dump of the $part loses no frame, and does not wake it", async (mode) => {
  const { sim, open } = createBench(mode);
  const a = await open();
  a.chip.inject(frameTo(0xffff, 9), "ended");
  expect(a.radio.inspect()).toMatchObject({
    chip: mode.part,
    PAN_ID_0: "0xad",
    PAN_ID_1: "0xba",
    MAN_ID_0: "0x1f",
  });
  a.radio.listen(false);
  await sim.run(1000);
  expect(a.frames).toHaveLength(1);
  expect(a.radio.inspect()).toEqual({ chip: mode.part, resets: 0, state: "SLEEP" });
});
