import type { Clock } from "@rum-mesh/hal";
import { Core } from "./core";
import { Engine } from "./engine";
import type { MemoryImage } from "./hex";
import type { Mcu } from "./mcus";
import { serveAdc } from "./peripherals/adc";
import { serveEeprom, serveSelfProgramming } from "./peripherals/memories";
import { Pins } from "./peripherals/pins";
import { serveSpi } from "./peripherals/spi";
import { MCUSR, ResetCause, serveClockPrescaler, serveWatchdog } from "./peripherals/system";
import { Timer } from "./peripherals/timer";
import { Usart } from "./peripherals/usart";

/** What a microcontroller is connected to, beside its pins and serial ports. */
export interface Surroundings {
  readonly clock: Clock;
  readonly exchange: (byte: number) => number;
  readonly analog: (channel: number) => number;
  readonly onWatchdog: () => void;
}

/** A microcontroller with its peripherals, from one reset to the next. */
export class Machine {
  readonly engine: Engine;
  readonly pins: Pins;
  readonly usarts = new Map<number, Usart>();

  /** @param before The machine that the watchdog has reset, whose RAM stays. */
  constructor(mcu: Mcu, memories: MemoryImage, surroundings: Surroundings, before?: Machine) {
    const core = new Core(memories.flash, mcu);
    const old = before?.engine.core;
    if (old) core.data.set(old.data.subarray(mcu.ramStart), mcu.ramStart);
    core.data[MCUSR] = old ? old.byte(MCUSR) | ResetCause.watchdog : ResetCause.powerOn;

    const engine = (this.engine = new Engine(core, surroundings.clock));
    this.pins = new Pins(core, mcu);
    for (const [index, layout] of mcu.timers.entries()) new Timer(engine, this.pins, index, layout);
    for (const [index, vector] of Object.entries(mcu.usarts))
      this.usarts.set(Number(index), new Usart(core, Number(index), vector));
    serveSpi(engine, mcu, surroundings.exchange);
    serveAdc(core, mcu, surroundings.analog);
    serveEeprom(core, mcu, memories.eeprom);
    serveSelfProgramming(engine, mcu);
    serveWatchdog(engine, mcu, surroundings.onWatchdog);
    serveClockPrescaler(engine);
  }
}
