import { type Core, interrupt } from "../core";
import type { Mcu } from "../mcus";

const [ADCL, ADCSRA, ADCSRB, ADMUX] = [0x78, 0x7a, 0x7b, 0x7c];
const [ADIF, ADATE, ADSC, ADEN] = [0x10, 0x20, 0x40, 0x80];
const ADLAR = 0x20;
const FULL_SCALE = 1023;
/** 1.1 V, against a supply of 3 V. */
const BANDGAP = 1.1 / 3;
const [FIRST_CLOCKS, CLOCKS] = [25, 13];

/**
 * The ADC, for single and free-running conversions.
 *
 * @param level Of a channel, as a share of the reference, whichever that is.
 */
export function serveAdc(core: Core, mcu: Mcu, level: (channel: number) => number): void {
  const done = interrupt(mcu.vectors.adc, [ADCSRA, 4], [ADCSRA, 3]);
  let clocks = FIRST_CLOCKS;
  let channel = 0;

  function start(): void {
    channel = core.byte(ADMUX) & 0x1f;
    core.data[ADCSRA] = core.byte(ADCSRA) | ADSC;
    core.addClockEvent(finish, clocks << Math.max(1, core.byte(ADCSRA) & 7));
    clocks = CLOCKS;
  }

  function finish(): void {
    const share = channel === mcu.bandgapChannel ? BANDGAP : level(channel);
    const count = Math.round(FULL_SCALE * Math.max(0, Math.min(1, share)));
    core.dataView.setUint16(ADCL, core.byte(ADMUX) & ADLAR ? count << 6 : count, true);
    core.data[ADCSRA] = core.byte(ADCSRA) & ~ADSC;
    core.setInterruptFlag(done);
    if (core.byte(ADCSRA) & ADATE && (core.byte(ADCSRB) & 7) === 0) start();
  }

  const control = (value: number, old: number): void => {
    core.clearInterruptByFlag(done, value);
    core.updateInterruptEnable(done, value);
    if (value & ADEN) {
      if (value & ~old & ADSC) start();
      return;
    }
    core.clearClockEvent(finish);
    core.data[ADCSRA] = core.byte(ADCSRA) & ~ADSC;
    clocks = FIRST_CLOCKS;
  };
  core.onWrite(ADCSRA, control, 0xff & ~(ADIF | ADSC));
}
