import { radioDriver } from "@rum-mesh/board-spec";
import { seededRandom } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { createBench, flipping, frameTo, MODES } from "./bench";

const rf231 = () => createBench({ part: "at86rf231" });
const answering = (byte) => () => ({ spi: { transfer: (bytes) => bytes.map(() => byte) } });
const irqStuckAt = (level) => () => ({ irq: { read: () => level, onRise: () => () => {} } });

test.each([
  [{ wire: answering(0x00) }, /every SPI byte is 0x00.*check its power/],
  [{ wire: answering(0xff) }, /every SPI byte is 0xff.*check that it is plugged in/],
  [{ wire: answering(0x5a) }, /no AT86RF2xx.*0x5a.*lower SPI speed/],
  [{ wire: irqStuckAt(false) }, /IRQ line stays low: check that wire/],
  [{ wire: irqStuckAt(true) }, /IRQ line stays high/],
  [{ driver: radioDriver("at86rf233") }, /is an at86rf231, not an at86rf233/],
  [
    { driver: radioDriver(undefined, { phy: "bpsk-20" }) },
    /at86rf231 cannot do bpsk-20: set the PHY to oqpsk-2450/,
  ],
])("opening says what to check, each time: %#", async (options, message) => {
  const station = rf231().add(options);
  await expect(station.open()).rejects.toThrow(message);
  await expect(station.open()).rejects.toThrow(message);
});

/** Wiring on which one register reads as `hang` last said, until the next reset. */
function hanging() {
  let stuck;
  const wire = (chip) => ({
    spi: {
      transfer(bytes) {
        const answer = chip.spi.transfer(bytes);
        return stuck && bytes[0] === (0x80 | stuck.address) ? Uint8Array.of(0, stuck.value) : answer;
      },
    },
    rst: { write: (high) => (high || (stuck = undefined), chip.rst.write(high)) },
  });
  return { wire, hang: (address, value) => (stuck = { address, value }) };
}

test.each([
  ["in a transition", 0x01, 0x1f, /stayed in STATE_TRANSITION_IN_PROGRESS/],
  ["busy", 0x01, 0x11, /stayed in BUSY_RX_AACK/],
  ["without an interrupt", 0x0f, 0x00, /never finished a transmission/],
  ["without an outcome", 0x02, 0xe0, /impossible status 7/],
])("a chip that hangs %s is reset, and the frame is still sent", async (_, address, value, fault) => {
  const { open } = rf231();
  const { wire, hang } = hanging();
  const [a, b] = [await open({ wire }), await open()];
  hang(address, value);
  expect(await a.send(frameTo(b.address, a.address))).toBe("sent");
  expect(a.faults).toEqual([expect.stringMatching(fault)]);
  expect(await b.send(frameTo(a.address, b.address))).toBe("sent");
  expect(a.radio.inspect().resets).toBe(1);
});

test("a chip that hangs busy while nobody asks anything is reset", async () => {
  const { sim, open } = rf231();
  const { wire, hang } = hanging();
  const a = await open({ wire });
  hang(0x01, 0x11);
  await sim.run(1.1e6);
  expect([a.faults.length, a.radio.inspect().state]).toEqual([1, "RX_AACK_ON"]);
});

test("a chip that loses its power for a moment listens again within a second", async () => {
  const { sim, open } = rf231();
  const [a, b] = [await open({ abused: true }), await open()];
  a.chip.powered = false;
  a.chip.powered = true;
  await sim.run(1.1e6);
  expect(await b.send(frameTo(a.address, b.address))).toBe("sent");
  expect(a.faults).toEqual([expect.stringMatching(/P_ON by itself: check its supply/)]);
});

test("while a chip is dead every request still ends, and it works again when the chip does", async () => {
  const { sim, open } = rf231();
  const [a, b] = [await open({ abused: true }), await open()];
  a.chip.powered = false;
  expect(await a.energy()).toBe(0);
  expect(await a.send(frameTo(b.address, a.address))).toBe("channel-busy");
  await expect(sim.settle(a.radio.measureSupply())).rejects.toThrow("No radio answers");
  await sim.run(5e6);
  a.chip.powered = true;
  await sim.run(1.1e6);
  expect(await b.send(frameTo(a.address, b.address))).toBe("sent");
  expect(a.faults).toHaveLength(1);
});

test("a frame whose interrupt was lost is found within a second", async () => {
  const { sim, open } = rf231();
  const a = await open({
    wire: (chip) => ({ irq: { read: () => chip.irq.read(), onRise: () => () => {} } }),
  });
  a.chip.inject(frameTo(0xffff, 9), "ended");
  await sim.run(1.1e6);
  expect(a.frames).toHaveLength(1);
});

test.each([
  ["is taken despite the length's reserved bit", 1, 0x80, 1],
  ["is dropped if the bus flips one of its bits", 5, 0x04, 0],
])("a frame %s", async (_, index, bits, count) => {
  const { sim, open } = rf231();
  const a = await open();
  flipping(a.chip, index, bits);
  a.chip.inject(frameTo(0xffff, 9), "ended");
  await sim.run(1000);
  expect(a.frames).toHaveLength(count);
});

test("a receiver that throws does not stop the driver", async () => {
  const { sim, add } = rf231();
  const a = await add().open(() => JSON.parse("?"));
  a.chip.inject(frameTo(0xffff, 9), "ended");
  await expect(sim.run(1000)).rejects.toThrow(SyntaxError);
  expect([await a.send(frameTo(0xffff, a.address)), a.faults]).toEqual(["sent", []]);
});

test.each(MODES)("random calls at random times never upset the $part in $phy", async (mode) => {
  const { sim, open, timing } = createBench(mode);
  const stations = [await open(), await open(), await open()];
  const random = seededRandom(1);
  const pick = (items) => items[random.below(items.length)];
  const waiting = new Set();
  const sent = new Set();
  const request = (station, ask) => {
    if (waiting.has(station)) return;
    waiting.add(station);
    ask(() => expect(waiting.delete(station)).toBe(true));
  };
  const send = (station) => {
    const payload = Array.from({ length: random.below(60) }, () => random.below(256));
    const frame = frameTo(pick([1, 2, 3, 0xffff]), station.address, ...payload);
    sent.add(String(frame));
    request(station, (done) => station.radio.transmit(frame, done));
  };
  const acts = [
    ...[send, send, send],
    (station) => request(station, (done) => station.radio.measureEnergy(done)),
    ({ radio }) => radio.listen(random.below(3) > 0),
    ({ radio }) => radio.configure({ txPower: -random.below(5), promiscuous: random.below(4) === 0 }),
    ({ chip }) => (chip.interruptLatency = random.below(2000)),
    (station) => {
      station.radio.close();
      waiting.delete(station);
      station.radio
        .open((frame) => station.frames.push(frame))
        .catch((error) => expect(error.message).toMatch("closed"));
      station.radio.configure({ panId: 0xbaad, shortAddress: station.address });
    },
  ];
  for (let i = 0; i < 1500; i++) {
    pick(acts)(pick(stations));
    await sim.run(random.below(pick([3, 300, 100 * timing.byteTime])));
  }
  await sim.run(2e6);
  const heard = stations.flatMap(({ frames }) => frames).filter((frame) => frame.length > 3);
  expect(heard.length).toBeGreaterThan(30);
  expect(heard.filter((frame) => !sent.has(String(frame)))).toEqual([]);
  if (mode.part !== "at86rf230") expect(stations.flatMap(({ warnings }) => warnings)).toEqual([]);
  expect([waiting.size, stations.flatMap(({ faults }) => faults)]).toEqual([0, []]);
});
