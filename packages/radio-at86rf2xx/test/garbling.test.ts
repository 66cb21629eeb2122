import { describe, expect, test } from "vitest";
import { createBench, flipping, frameTo, MODES } from "./bench";

/** Wiring on which each long transaction is spoilt like this, on its way to the chip or back. */
const spoiling = (way, spoil) => (chip) => ({
  spi: {
    transfer(bytes) {
      const on = (leg, some) => (leg === way && some.length > 2 ? spoil(some) : some);
      return on("MISO", chip.spi.transfer(on("MOSI", bytes)));
    },
  },
});
const SPOILS = {
  "its last bit is stuck low": (bytes) => bytes.with(-1, bytes.at(-1) & 0xfe),
  "its last bit is stuck high": (bytes) => bytes.with(-1, bytes.at(-1) | 0x01),
  "a byte is lost half way": (bytes) => bytes.slice().copyWithin(64, 65),
  "it slips by a bit": (bytes) => bytes.map((byte, i) => (i < 20 ? byte : (bytes[i - 1] << 7) | (byte >> 1))),
};

describe.each(MODES.slice(0, 4))("the $part", (mode) => {
  test.each(Object.keys(SPOILS).flatMap((how) => ["MOSI", "MISO"].map((way) => [way, how])))(
    "does not open if a frame is garbled on %s so that %s",
    async (way, how) => {
      await expect(createBench(mode).open({ wire: spoiling(way, SPOILS[how]) })).rejects.toThrow(
        /\d+ of 504 bytes came back wrong from its frame buffer: lower the SPI speed \(--spi-speed\)/,
      );
    },
  );

  test.each([false, true])(
    "counts garbled frames and warns ever less (promiscuous: %s)",
    async (promiscuous) => {
      const { sim, open } = createBench(mode);
      const [a, b] = [await open(), await open()];
      a.radio.configure({ promiscuous });
      flipping(a.chip, 5, 0x04);
      for (let i = 0; i < 25; i++) await b.send(frameTo(0xffff, b.address));
      await sim.run(1000);
      expect([a.frames, a.radio.inspect().garbled]).toEqual([[], 25]);
      expect(a.warnings).toEqual([
        expect.stringMatching(/^A frame .*bad FCS.*--spi-speed/),
        expect.stringMatching(/^10 frames /),
      ]);
    },
  );

  test("does not blame the bus for what the air damaged", async () => {
    const { sim, open } = createBench({ ...mode, medium: { frameLoss: 0.5 } });
    const [sniffer, node, sender] = [await open(), await open(), await open()];
    sniffer.radio.configure({ promiscuous: true });
    for (let i = 0; i < 40; i++) await sender.send(frameTo(0xffff, sender.address));
    await sim.run(1000);
    expect(sniffer.frames.length).toBeLessThan(35);
    expect(sniffer.radio.inspect().damaged).toBe(40 - sniffer.frames.length);
    expect([sniffer.warnings, node.warnings]).toEqual([[], []]);
  });
});

test("an AT86RF230 counts a frame that another node's has overwritten", async () => {
  const { sim, open } = createBench({ part: "at86rf230" });
  const a = await open();
  a.chip.inject(frameTo(0xffff, 9), "ended");
  a.chip.inject(frameTo(8, 9), "ended");
  await sim.run(1000);
  expect([a.frames, a.warnings, a.radio.inspect().overwritten]).toEqual([[], [], 1]);
});
