// Faults that other drivers of these chips have had.
import { describe, expect, test } from "vitest";
import { createBench, frameTo } from "./bench";

const CHIPS = [
  { part: "at86rf230" },
  { part: "at86rf231" },
  { part: "at86rf233" },
  { part: "at86rf212", phy: "bpsk-20" },
];
const NEIGHBOUR = 9;
const LONG = Array(100).fill(0x55);
const isAck = ({ frame }) => (frame[0] & 7) === 2;

/** Runs the action the first time that the chip reports this, and tells what it returned. */
function once(chip, event, value, action) {
  const outcome = {};
  const off = chip.on(event, (reported) => {
    if (reported !== value) return;
    off();
    outcome.result = action();
  });
  return outcome;
}

describe.each(CHIPS)("the $part", (mode) => {
  test.each([
    ["sends", ({ radio }) => radio.transmit(frameTo(0xffff, 2), () => {})],
    ["sleeps", ({ radio }) => radio.listen(false)],
    ["retunes", ({ radio }) => radio.configure({ txPower: -5 })],
    ["measures", ({ radio }) => radio.measureEnergy(() => {})],
  ])("lets its ACK go out although the receiver at once %s", async (_, act) => {
    const { open, add, air } = createBench(mode);
    const a = await open();
    const b = add();
    await b.open(() => act(b));
    expect(await a.send(frameTo(b.address, a.address))).toBe("sent");
    expect(air.map(isAck)).toEqual([false, true]);
    expect(b.faults).toEqual([]);
  });

  test("takes frames that begin the moment that it listens again, so that it is never seen idle", async () => {
    const { sim, open, timing } = createBench(mode);
    const a = await open();
    const incoming = [1, 2, 3, 4].map((n) => frameTo(a.address, NEIGHBOUR, n, ...LONG));
    const waiting = [...incoming];
    a.chip.on("state", (state) => {
      if (state === "RX_AACK_ON" && waiting.length > 0) a.chip.inject(waiting.shift(), "begun");
    });
    await a.send(frameTo(0xffff, a.address));
    // The completion has not waited for them.
    expect(a.chip.state).toBe("BUSY_RX_AACK");
    await sim.run(incoming.length * 150 * timing.byteTime);
    expect(a.frames).toEqual(incoming);
    expect(await a.send(frameTo(0xffff, a.address))).toBe("sent");
    expect([a.chip.state, a.faults]).toEqual(["RX_AACK_ON", []]);
  });

  test.each(["begun", "ended"])(
    "tells a frame that has %s just before a send from that send",
    async (progress) => {
      const { sim, open } = createBench(mode);
      const a = await open();
      a.chip.interruptLatency = 2000;
      const incoming = frameTo(a.address, NEIGHBOUR, ...LONG);
      expect(a.chip.inject(incoming, progress)).toBe(true);
      const statuses = [];
      a.radio.transmit(frameTo(NEIGHBOUR, a.address, 1), (status) => statuses.push(status));
      await sim.run(1e6);
      expect([statuses, a.frames, a.faults]).toEqual([["no-ack"], [incoming], []]);
    },
  );

  test("keeps both frames whole when the second arrives during the read of the first", async () => {
    const { sim, open } = createBench(mode);
    const a = await open();
    const [first, second] = [frameTo(0xffff, NEIGHBOUR, ...LONG), frameTo(0xffff, NEIGHBOUR, 2)];
    const race = once(a.chip, "transaction", "frame-read", () => a.chip.inject(second, "ended"));
    a.chip.inject(first, "ended");
    await sim.run(100_000);
    expect([race.result, a.frames]).toEqual([true, [first, second]]);
  });

  test("never hands up a stranger's frame that comes while the host is slow", async () => {
    const { sim, open } = createBench(mode);
    const a = await open();
    a.chip.interruptLatency = 50_000;
    const first = frameTo(0xffff, NEIGHBOUR, 1);
    a.chip.inject(first, "ended");
    await sim.run(1000);
    a.chip.inject(frameTo(77, NEIGHBOUR, 2), "ended");
    await sim.run(100_000);
    // The AT86RF230 cannot protect its buffer, and loses the first.
    expect(a.frames).toEqual(mode.part === "at86rf230" ? [] : [first]);
  });

  test.each([100, 1000, 2500])("waits for a crystal that takes %i µs to wake", async (wakeTime) => {
    const { sim, open } = createBench(mode);
    const [a, b] = [await open(), await open()];
    a.chip.wakeTime = wakeTime;
    a.radio.listen(false);
    await sim.run(1000);
    expect(a.chip.state).toBe("SLEEP");
    expect(await a.send(frameTo(b.address, a.address))).toBe("sent");
    expect(a.faults).toEqual([]);
  });
});
