// The bench fails a test in which a chip sends or receives when a calibration is overdue.
import { seconds } from "@rum-mesh/hal";
import { describe, expect, test } from "vitest";
import { createBench, frameTo, MODES } from "./bench";

describe.each(MODES.slice(0, 4))("the $part", (mode) => {
  test.each([
    ["listens", (radio) => radio.listen(true)],
    ["sniffs", (radio) => radio.configure({ promiscuous: true })],
    ["sleeps", (radio) => radio.listen(false)],
  ])("stays calibrated while it %s for an hour", async (_, settle) => {
    const { sim, open } = createBench(mode);
    const [a, b] = [await open(), await open()];
    settle(a.radio);
    for (let i = 0; i < 8; i++) {
      await sim.run(seconds(450));
      expect(await a.send(frameTo(b.address, a.address))).toBe("sent");
    }
    expect([a.faults, b.faults]).toEqual([[], []]);
  });
});

test("a chip stays calibrated, and loses no frame, while it is never idle", async () => {
  const { sim, open } = createBench({ part: "at86rf212", phy: "bpsk-40" });
  const [a, b] = [await open(), await open()];
  await sim.run(seconds(288));
  const frame = frameTo(b.address, a.address, ...Array(100).fill(0));
  const statuses = [];
  await sim.settle(
    new Promise((resolve) => {
      const next = () =>
        sim.clock.now() > seconds(305)
          ? resolve()
          : a.radio.transmit(frame, (status) => (statuses.push(status), next()));
      next();
    }),
  );
  expect([...new Set(statuses)]).toEqual(["sent"]);
  expect(b.frames).toHaveLength(statuses.length);
});

test("a listener is deaf for under a millisecond in five minutes, and a sleeper is not woken", async () => {
  const { sim, open } = createBench({ part: "at86rf212", phy: "bpsk-40" });
  const [listener, sleeper] = [await open(), await open()];
  sleeper.radio.listen(false);
  await sim.run(1000);
  const [changes, wakings] = [[], []];
  listener.chip.on("state", () => changes.push(sim.clock.now()));
  sleeper.chip.on("state", (state) => wakings.push(state));
  await sim.run(seconds(500));
  expect(changes.at(-1) - changes[0]).toBeLessThan(1000);
  expect([listener.chip.state, wakings]).toEqual(["RX_AACK_ON", []]);
});

test("a chip whose calibration never ends is reset", async () => {
  const { sim, open } = createBench({ part: "at86rf231" });
  const stuck = (chip) => ({
    spi: { transfer: (bytes) => (bytes[0] === 0x98 ? Uint8Array.of(0, 0xd8) : chip.spi.transfer(bytes)) },
  });
  const [a, b] = [await open({ wire: stuck }), await open()];
  await sim.run(seconds(400));
  expect(await b.send(frameTo(a.address, b.address))).toBe("sent");
  expect(a.faults).toEqual(["The radio never finished tuning its filter"]);
});
