// The far end of wires.c: a chip model on the header's SPI bus and lines, in a simulation that keeps the machine's time.
import { milliseconds } from "@rum-mesh/hal";
import { createSimulation } from "@rum-mesh/sim";
import { createChipModel } from "@rum-mesh/sim-at86rf2xx";

export const REQUEST_SIZE = 272;
const ANSWER_SIZE = 264;
const [DRIVE, TRANSFER] = [1, 2];
const [IRQ, RST, SLP_TR] = [23, 24, 25];
/** The machine looks this often at least, and so learns of what a test has begun. */
const LONGEST_QUIET = milliseconds(10);

export function createWires({ part = "at86rf233", phy = "oqpsk-2450" } = {}) {
  const sim = createSimulation({ phy });
  const site = sim.addBoard({ at: [0, 0] });
  const chip = createChipModel({ ...site, part, phy, antenna: sim.antennaOf(site) });
  const pins = { [RST]: chip.rst, [SLP_TR]: chip.slpTr };
  let epoch;

  const wires = {
    sim,
    chip,
    /** The electrical level of each line. A test may set those of inputs. */
    levels: Array(32).fill(false),
    /** Each SPI mode and speed that was used. */
    clocks: new Set(),
    /** Above this speed, a long answer of the chip's has a bit flipped. */
    reliableUpTo: Infinity,

    answer(request) {
      const time = Number(request.readBigUInt64LE(0));
      const [hertz, kind, mode] = [request.readUInt32LE(8), request[12], request[13]];
      const bytes = Uint8Array.from(request.subarray(16, 16 + request.readUInt16LE(14)));
      const now = time - (epoch ??= time);
      while (sim.clock.step(now));
      sim.clock.idleUntil(now);

      const answer = Buffer.alloc(ANSWER_SIZE);
      if (kind === DRIVE) {
        wires.levels[bytes[0]] = bytes[1] === 1;
        pins[bytes[0]]?.write(bytes[1] === 1);
      } else if (kind === TRANSFER) {
        wires.clocks.add(`mode ${mode} at ${hertz} Hz`);
        const received = chip.spi.transfer(bytes);
        if (hertz > wires.reliableUpTo && received.length > 5) received[5] ^= 0x04;
        answer.set(received, 8);
      }
      wires.levels[IRQ] = chip.irq.read();
      answer.writeInt32LE(wires.levels.reduce((mask, high, line) => mask | (high << line), 0));
      answer.writeUInt32LE(Math.min(sim.clock.nextTime - now, LONGEST_QUIET), 4);
      return answer;
    },
  };
  return wires;
}
