import { AVRSPI, spiConfig } from "avr8js";
import type { Engine } from "../engine";
import type { Mcu } from "../mcus";

/** The SPI master. `exchange` is the device on the bus. */
export function serveSpi(engine: Engine, mcu: Mcu, exchange: (byte: number) => number): void {
  const { core } = engine;
  const config = { ...spiConfig, spiInterrupt: 2 * mcu.vectors.spi };
  const spi = new AVRSPI(core, config, engine.megahertz * 1e6);
  spi.onByte = (byte) => {
    let answer = 0;
    engine.output(() => (answer = exchange(byte)));
    core.addClockEvent(() => spi.completeTransfer(answer), spi.transferCycles);
  };
}
