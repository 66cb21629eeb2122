// Drivers on models of their chips, in one simulation.
import { radioDriver } from "@rum-mesh/board-spec";
import { PHYS } from "@rum-mesh/ieee802154";
import { createSimulation } from "@rum-mesh/sim";
import { createChipModel } from "@rum-mesh/sim-at86rf2xx";
import { expect, onTestFinished } from "vitest";

export const PAN_ID = 0xbaad;

/** Each chip in each of its modes. */
export const MODES = [
  ...["at86rf230", "at86rf231", "at86rf233"].map((part) => ({ part, phy: "oqpsk-2450" })),
  ...["bpsk-20", "bpsk-40", "oqpsk-100", "oqpsk-250", "oqpsk-780"].map((phy) => ({ part: "at86rf212", phy })),
];

/** A data frame. It asks for an ACK unless it is a broadcast. */
export function frameTo(to, from, ...payload) {
  const u16 = (value) => [value & 0xff, value >> 8];
  return Uint8Array.of(to === 0xffff ? 0x41 : 0x61, 0x88, 7, ...[PAN_ID, to, from].flatMap(u16), ...payload);
}

/** From now on, the bus flips these bits of one byte in each long answer of the chip's. */
export function flipping({ spi }, index, bits) {
  const { transfer } = spi;
  spi.transfer = (bytes) => {
    const answer = transfer(bytes);
    return answer.length > 2 ? answer.with(index, answer[index] ^ bits) : answer;
  };
}

/** The test fails if any chip was treated against its datasheet, unless it is added with `abused`. */
export function createBench({ part, phy = "oqpsk-2450", seed = 1, medium }) {
  const sim = createSimulation({ phy, seed, medium });
  let count = 0;

  /** `wire` may replace parts of the wiring, and `driver` the driver. The rest are the driver's options. */
  function add({ at = [count, 0], wire, driver, abused, ...options } = {}) {
    const board = sim.addBoard({ at });
    const { clock, random } = board;
    const chip = createChipModel({ part, phy, clock, random, antenna: sim.antennaOf(board) });
    if (!abused) onTestFinished(() => expect(chip.violations).toEqual([]));
    const wiring = { spi: chip.spi, rst: chip.rst, slpTr: chip.slpTr, irq: chip.irq, clock, random };
    const radio = (driver ?? radioDriver(part, { phy, ...options }))({ ...wiring, ...wire?.(chip) });
    const [frames, signals, faults, warnings] = [[], [], [], []];
    radio.on("warning", (warning) => warnings.push(warning));
    radio.on("fault", (fault) => faults.push(fault));
    const station = {
      ...{ board, chip, radio, frames, signals, faults, warnings, address: ++count },
      async open(receiver) {
        const opening = radio.open((frame, rssi, lqi) => {
          frames.push(frame);
          signals.push({ rssi, lqi });
          receiver?.(frame);
        });
        await sim.settle(opening);
        radio.configure({ panId: PAN_ID, shortAddress: station.address });
        await sim.run(2000);
        return station;
      },
      send: (frame) => sim.settle(new Promise((resolve) => radio.transmit(frame, resolve))),
      energy: () => sim.settle(new Promise((resolve) => radio.measureEnergy(resolve))),
    };
    return station;
  }

  const air = [];
  sim.on("frame", (frame) => air.push(frame));
  return { sim, air, add, timing: PHYS[phy], open: (options) => add(options).open() };
}
