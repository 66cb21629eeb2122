import { type Core, type Interrupt, interrupt } from "../core";
import type { Mcu } from "../mcus";

/** PINA, DDRA and PORTA; those of the later letters follow. */
const FIRST_PORT = 0x20;
const [PCIFR, EIFR, EIMSK, PCICR, EICRA] = [0x3b, 0x3c, 0x3d, 0x68, 0x69];
const PCMSK = [0x6b, 0x6c, 0x6d, 0x73];
const Sense = { low: 0, change: 1, falling: 2, rising: 3 } as const;

interface Port {
  readonly letter: string;
  readonly address: number;
  /** Which pins something outside holds, and at what levels. An output is stronger. */
  held: number;
  levels: number;
}

/** The I/O ports with their pull-ups, and the external and pin-change interrupts. Pins are named `PB4`. */
export class Pins {
  readonly #ports = new Map<string, Port>();
  readonly #listeners = new Map<string, ((high: boolean) => void)[]>();

  constructor(
    private readonly core: Core,
    mcu: Mcu,
  ) {
    for (const letter of mcu.ports) {
      const address = FIRST_PORT + 3 * (letter.charCodeAt(0) - "A".charCodeAt(0));
      const port = { letter, address, held: 0, levels: 0 };
      this.#ports.set(letter, port);
      core.onWrite(address, (toggles) => core.writeData(address + 2, core.byte(address + 2) ^ toggles), 0);
      core.onWrite(address + 1, () => this.#update(port));
      core.onWrite(address + 2, () => this.#update(port));
    }
    this.#serveExternal(mcu.externalPins);
    this.#serveChanges(mcu);
  }

  read(pin: string): boolean {
    const [port, mask] = this.#find(pin);
    return (this.core.byte(port.address) & mask) !== 0;
  }

  /** Gives a pin this level whenever it is an input. */
  hold(pin: string, high: boolean): void {
    const [port, mask] = this.#find(pin);
    port.held |= mask;
    port.levels = high ? port.levels | mask : port.levels & ~mask;
    this.#update(port);
  }

  onChange(pin: string, listener: (high: boolean) => void): void {
    this.#listeners.set(pin, [...(this.#listeners.get(pin) ?? []), listener]);
  }

  #find(pin: string): [port: Port, mask: number] {
    const port = this.#ports.get(pin.charAt(1));
    if (!port) throw new RangeError(`This microcontroller has no pin ${pin}`);
    return [port, 1 << Number(pin.slice(2))];
  }

  #update({ letter, address, held, levels }: Port): void {
    const { core } = this;
    const outside = held & ~core.byte(address + 1);
    const value = (levels & outside) | (core.byte(address + 2) & ~outside);
    const changed = value ^ core.byte(address);
    core.data[address] = value;
    for (let bit = 0; changed >> bit; bit++) {
      if (!((changed >> bit) & 1)) continue;
      for (const listener of this.#listeners.get(`P${letter}${bit}`) ?? [])
        listener(((value >> bit) & 1) === 1);
    }
  }

  #serveExternal(pins: readonly string[]): void {
    const { core } = this;
    const senseOf = (n: number) => (core.byte(EICRA + (n >> 2)) >> (2 * (n & 3))) & 3;
    const lines = pins.map((pin, n) => ({ pin, n, request: interrupt(1 + n, [EIFR, n], [EIMSK, n]) }));
    // A low level has no flag: it asks for as long as it lasts.
    const review = (): void => {
      for (const { pin, n, request } of lines) {
        request.constant = senseOf(n) === Sense.low;
        const asking = request.constant ? !this.read(pin) : core.byte(EIFR) & request.flagMask;
        if (asking && core.byte(EIMSK) & request.enableMask) core.queueInterrupt(request);
        else core.clearInterrupt(request, request.constant);
      }
    };
    for (const address of [EIMSK, EICRA, EICRA + 1]) core.onWrite(address, review);
    core.onWrite(
      EIFR,
      (cleared) => {
        core.data[EIFR] = core.byte(EIFR) & ~cleared;
        review();
      },
      0,
    );
    for (const { pin, n, request } of lines) {
      this.onChange(pin, (high) => {
        const sense = senseOf(n);
        if (sense === Sense.change || sense === (high ? Sense.rising : Sense.falling))
          core.setInterruptFlag(request);
        review();
      });
    }
  }

  #serveChanges({ externalPins, changePins }: Mcu): void {
    const { core } = this;
    const requests = changePins.map((pins, group): Interrupt => {
      const request = interrupt(1 + externalPins.length + group, [PCIFR, group], [PCICR, group]);
      for (const [bit, pin] of pins.entries()) {
        this.onChange(pin, () => {
          if ((core.byte(PCMSK[group] ?? 0) >> bit) & 1) core.setInterruptFlag(request);
        });
      }
      return request;
    });
    core.serveInterrupts(PCIFR, PCICR, requests);
  }
}
