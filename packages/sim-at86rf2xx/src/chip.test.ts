import { airtime, appendFcs, PHYS } from "@rum-mesh/ieee802154";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { createChipModel } from "./index";

// The numbers here are the datasheet's, and on purpose not the model's constants.
const [TX_START, FORCE_TRX_OFF, RX_ON, TRX_OFF, PLL_ON, RX_AACK_ON, TX_ARET_ON] = [2, 3, 6, 8, 9, 0x16, 0x19];
const [RX_START, TRX_END, DONE, AMI, TRX_UR, BAT_LOW] = [0x04, 0x08, 0x10, 0x20, 0x40, 0x80];
const frameTo = (address, ...payload) => [0x61, 0x88, 7, 0xad, 0xba, address, 0, 9, 0, ...payload];

/** Two chips in TRX_OFF, 10 m apart, with the addresses 1 and 2, automatic FCS and all interrupts. */
async function bench(part = "at86rf231", { phy = "oqpsk-2450", lenient = false, medium = {} } = {}) {
  const sim = createSimulation({ phy, medium });
  const air = [];
  sim.on("frame", (frame) => air.push(frame));
  const [a, b] = [0, 10].map((x) => {
    const board = sim.addBoard({ at: [x, 0] });
    const chip = createChipModel({ ...board, part, phy, lenient, antenna: sim.antennaOf(board) });
    const transfer = (...bytes) => [...chip.spi.transfer(Uint8Array.from(bytes))];
    const write = (address, value) => transfer(0xc0 | address, value);
    return Object.assign(chip, {
      transfer,
      write,
      read: (address) => transfer(0x80 | address, 0)[1],
      load: (frame) => transfer(0x60, frame.length + 2, ...frame),
      unload: (length) => transfer(0x20, ...Array(length).fill(0)).slice(1),
      go: (command) => (write(0x02, command), sim.run(250)),
    });
  });
  await sim.run(400);
  for (const [i, chip] of [a, b].entries()) {
    await chip.go(TRX_OFF);
    [i + 1, 0, 0xad, 0xba].forEach((byte, offset) => chip.write(0x20 + offset, byte));
    chip.write(0x0e, 0xff);
    if (part === "at86rf230") chip.write(0x05, 0x80);
  }
  const trac = (chip) => chip.read(0x02) >> 5;
  async function send(frame) {
    await a.go(TX_ARET_ON);
    a.load(frame);
    await a.go(TX_START);
    while (a.state !== "TX_ARET_ON") await sim.run(100);
    return trac(a);
  }
  return { sim, air, a, b, send };
}

describe.each([
  ["at86rf230", "oqpsk-2450", 2, 180, 880, 1],
  ["at86rf231", "oqpsk-2450", 3, 110, 380, 1],
  ["at86rf233", "oqpsk-2450", 11, 80, 300, 3],
  ["at86rf212", "bpsk-40", 7, 200, 380, 3],
])("the %s", (part, phy, partNumber, lockTime, wakeTime, trailer) => {
  test("names itself, and takes its time to lock and to wake", async () => {
    const { sim, a } = await bench(part, { phy });
    expect([a.read(0x1c), a.read(0x1e)]).toEqual([partNumber, 0x1f]);
    a.slpTr.write(true);
    a.slpTr.write(false);
    await sim.run(wakeTime - 1);
    expect(a.read(0x01)).toBe(0);
    await sim.run(1);
    expect(a.read(0x01)).toBe(TRX_OFF);
    a.write(0x02, PLL_ON);
    await sim.run(lockTime - 1);
    expect(a.read(0x01)).toBe(0x1f);
    await sim.run(1);
    expect([a.read(0x01), a.violations]).toEqual([PLL_ON, []]);
  });

  test("carries a frame and acknowledges it a turnaround later", async () => {
    const { air, a, b, send } = await bench(part, { phy });
    await b.go(RX_AACK_ON);
    b.read(0x0f);
    const frame = frameTo(2, 0xaa);
    expect(await send(frame)).toBe(0);
    expect([...air[1].frame]).toEqual([2, 0, 7]);
    expect(air[1].time - air[0].time).toBe(airtime(PHYS[phy], frame.length) + PHYS[phy].turnaround);
    expect([b.irq.read(), b.read(0x0f), b.irq.read()]).toEqual([
      true,
      part === "at86rf230" ? TRX_END : RX_START | AMI | TRX_END,
      false,
    ]);
    const extras = trailer === 3 ? [b.read(0x07), 0xa0] : [0, 0];
    expect(b.unload(16)).toEqual([12, ...appendFcs(Uint8Array.from(frame)), 255, ...extras]);
    expect([a.violations, b.violations]).toEqual([[], []]);
  });
});

test("a frame for another address is tried four times, and raises no TRX_END", async () => {
  const { air, b, send } = await bench();
  await b.go(RX_AACK_ON);
  expect(await send(frameTo(3))).toBe(5);
  expect([air.length, b.read(0x0f) & TRX_END]).toEqual([4, 0]);
});

test("promiscuous mode reports everything, and acknowledges unless told not to", async () => {
  const { b, send } = await bench();
  b.write(0x17, 0x02);
  await b.go(RX_AACK_ON);
  await send(frameTo(3));
  expect(b.read(0x0f) & TRX_END).toBe(TRX_END);
  expect(await send(frameTo(2))).toBe(0);
  b.write(0x2e, 0x52);
  expect(await send(frameTo(2))).toBe(5);
});

test("a lost frame ends with a bad FCS in RX_ON", async () => {
  const { b, send } = await bench("at86rf231", { medium: { frameLoss: 1 } });
  await b.go(RX_ON);
  await send(frameTo(2));
  expect([b.read(0x0f) & TRX_END, b.read(0x06) & 0x80]).toEqual([TRX_END, 0]);
  expect(b.unload(12).slice(1)).not.toEqual([...appendFcs(Uint8Array.from(frameTo(2)))]);
});

test("a long frame fails the other's CSMA-CA, and shows in its energy detection", async () => {
  const { sim, a, b, send } = await bench();
  a.write(0x2f, 0);
  a.write(0x09, 0xc2);
  await b.go(PLL_ON);
  b.load(Array(125).fill(0));
  await b.go(TX_START);
  expect(await send(frameTo(2))).toBe(3);
  await a.go(PLL_ON);
  await a.go(RX_ON);
  a.read(0x0f);
  a.write(0x07, 0);
  await sim.run(140);
  expect([a.read(0x0f), a.read(0x07) - 91]).toEqual([DONE, -77]);
});

test("TRX_END comes before the ACK: a plain command waits for that, and a forced one cancels it", async () => {
  for (const [command, status] of [
    [TRX_OFF, 0],
    [FORCE_TRX_OFF, 5],
  ]) {
    const { b, send } = await bench();
    b.write(0x0e, TRX_END);
    b.irq.onRise(() => b.write(0x02, command));
    await b.go(RX_AACK_ON);
    expect([await send(frameTo(2)), b.state]).toEqual([status, "TRX_OFF"]);
  }
});

test("the next frame overwrites the buffer at the speed of the air", async () => {
  const { sim, b } = await bench();
  await b.go(RX_ON);
  b.inject(Uint8Array.of(1, 1, 1, 1), "ended");
  b.inject(Uint8Array.of(2, 2, 2, 2), "begun");
  await sim.run(64);
  expect([b.read(0x01), b.unload(5), b.read(0x0f) & TRX_UR]).toEqual([1, [6, 2, 2, 1, 1], TRX_UR]);
});

test("a protected buffer holds until any frame read, but not an SRAM read", async () => {
  const { b } = await bench("at86rf233");
  b.write(0x0c, 0xa0);
  await b.go(RX_ON);
  const arrives = () => b.inject(Uint8Array.of(1, 2, 3), "ended");
  expect([arrives(), arrives()]).toEqual([true, false]);
  expect([b.transfer(0, 0, 0)[2], arrives()]).toEqual([5, false]);
  expect([b.unload(1), arrives()]).toEqual([[5], true]);
});

test("sleep keeps the registers and loses the buffer; reset loses both", async () => {
  const { sim, a } = await bench();
  a.load([1, 2, 3]);
  a.slpTr.write(true);
  a.slpTr.write(false);
  await sim.run(400);
  expect([a.read(0x20), a.unload(1)]).toEqual([1, [0]]);
  a.rst.write(false);
  await sim.run(1);
  a.rst.write(true);
  await sim.run(40);
  expect([a.read(0x20), a.state, a.violations]).toEqual([0xff, "TRX_OFF", []]);
});

test("the battery monitor interrupts when the supply falls under its threshold", async () => {
  const { a } = await bench();
  a.write(0x11, 0x12);
  a.supplyVoltage = 2.71;
  expect([a.read(0x11), a.read(0x0f)]).toEqual([0x32, 0]);
  a.supplyVoltage = 2.69;
  expect([a.read(0x11), a.read(0x0f)]).toEqual([0x12, BAT_LOW]);
});

test("random bits are fresh in RX_ON alone", async () => {
  const { a } = await bench();
  const values = () => new Set(Array.from({ length: 64 }, () => a.read(0x06) & 0x60)).size;
  expect(values()).toBe(1);
  await a.go(RX_ON);
  expect(values()).toBe(4);
});

test.each([
  ["bpsk-20", { 0x0c: 0x00, 0x08: 0x20, 0x05: 0x62 }, 0, 4],
  ["oqpsk-100", { 0x0c: 0x08, 0x08: 0x20, 0x05: 0xad }, 0, -1],
  ["oqpsk-250", { 0x0c: 0x0c, 0x08: 0x2a, 0x05: 0xe1 }, 10, 10],
  ["oqpsk-780", { 0x0c: 0x1c, 0x14: 4, 0x13: 15, 0x05: 0x0a }, 2, -11],
])("the RF212 is tuned to %s", async (phy, registers, channel, power) => {
  const { air, a, send } = await bench("at86rf212", { phy });
  for (const [address, value] of Object.entries(registers)) a.write(Number(address), value);
  await send(frameTo(2));
  expect([air[0].channel, a.txPower, a.violations]).toEqual([channel, power, []]);
});

test.each([
  ["TX_ARET_ON was commanded in RX_AACK_ON", (a) => a.go(RX_AACK_ON).then(() => a.go(TX_ARET_ON))],
  ["RX_ON was commanded in STATE_TRANSITION", (a) => (a.write(0x02, PLL_ON), a.go(RX_ON))],
  ["TX_START in TRX_OFF", (a) => a.go(TX_START)],
  ["SPI was used in SLEEP", (a) => (a.slpTr.write(true), a.write(0x20, 1))],
  ["before the crystal runs", (a) => (a.slpTr.write(true), a.slpTr.write(false), a.go(PLL_ON))],
  ["0x1c of the at86rf231 cannot be written", (a) => a.write(0x1c, 0)],
  ["0x13 of the at86rf231 cannot be written", (a) => a.write(0x13, 0)],
  ["energy detection was started in TRX_OFF", (a) => a.write(0x07, 0)],
  ["centre frequency was started with the PLL off", (a) => a.write(0x1a, 0xd7)],
  [
    "during calibration",
    (a) => a.go(RX_ON).then(() => (a.write(0x1a, 0xd7), a.inject(Uint8Array.from(frameTo(1)), "ended"))),
  ],
  ["reset pulse", (a) => (a.rst.write(false), a.rst.write(true))],
  ["past the end", (a) => a.load(Array(128).fill(0))],
  ["wrong FCS", (a, send) => (a.write(0x04, 0), send(frameTo(2)))],
  ["exponents from 10 to 15", (a, send) => (a.write(0x2f, 0xfa), send(frameTo(2)))],
  ["frequency that oqpsk-2450 does not have", (a, send) => (a.write(0x08, 0x25), send(frameTo(2)))],
])("it objects: %s", async (message, misuse) => {
  const { a, send } = await bench();
  await misuse(a, send);
  expect(a.violations).toEqual([expect.stringContaining(message)]);
});

test.each([
  [false, "RX_AACK_ON"],
  [true, "TX_ARET_ON"],
])("with lenient %s, a forbidden command leaves it in %s", async (lenient, state) => {
  const { a } = await bench("at86rf231", { lenient });
  await a.go(RX_AACK_ON);
  await a.go(TX_ARET_ON);
  expect([a.state, a.violations.length]).toEqual([state, 1]);
});

const [FILTER, CENTRE, DELAY] = ["the filter", "the PLL's centre frequency", "the PLL's delay cell"];
const calibrate = (chip, address) => chip.write(address, chip.read(address) | 0x80);

test.each([
  ["nothing", () => {}, [FILTER, CENTRE, DELAY]],
  ["FTN_START", (a) => calibrate(a, 0x18), [CENTRE, DELAY]],
  ["PLL_CF_START", (a) => calibrate(a, 0x1a), [FILTER, DELAY]],
  ["PLL_DCU_START", (a) => calibrate(a, 0x1b), [FILTER, CENTRE]],
  ["a change of channel", (a) => a.write(0x08, 0x2c), [FILTER]],
  ["TRX_OFF", (a) => a.go(TRX_OFF), [FILTER]],
  ["sleep", (a) => a.go(TRX_OFF).then(() => (a.slpTr.write(true), a.slpTr.write(false))), []],
])("after five minutes and %s, a frame finds what is still overdue", async (_, act, overdue) => {
  const { sim, a, send } = await bench();
  await a.go(PLL_ON);
  await sim.run(301e6);
  await act(a);
  await sim.run(1000);
  await send(frameTo(2));
  expect(a.violations).toEqual(overdue.map((loop) => `${loop} was not calibrated for over five minutes`));
});

test("a receiver is overdue too, and a calibration's bit is set until it is over", async () => {
  const { sim, a } = await bench();
  await a.go(RX_ON);
  await sim.run(301e6);
  calibrate(a, 0x18);
  expect(a.read(0x18)).toBe(0xd8);
  await sim.run(25);
  a.inject(Uint8Array.from(frameTo(1)), "ended");
  expect([a.read(0x18), a.violations.length]).toEqual([0x58, 2]);
});
