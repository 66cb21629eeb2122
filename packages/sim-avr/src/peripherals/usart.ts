import { type Core, type Interrupt, interrupt } from "../core";

const UCSR0A = 0xc0;
/** From UCSRnA. */
const [CONTROL, FORMAT, BAUD, DATA] = [1, 2, 4, 6];
const U2X = 0x02;
const TXEN = 0x08;
const RXEN = 0x10;
/** What is typed beyond this, before the firmware has read it, is lost. */
const MAX_TYPED = 4096;

/** A serial port, at the baud rate that the firmware sets. The other end waits rather than overrun it. */
export class Usart {
  onByte: ((byte: number) => void) | undefined;

  readonly #base: number;
  readonly #received: Interrupt;
  readonly #empty: Interrupt;
  readonly #sent: Interrupt;
  /** The byte in the shift register, and the one that waits behind it. */
  readonly #outgoing: number[] = [];
  readonly #incoming: number[] = [];

  constructor(
    private readonly core: Core,
    index: number,
    vector: number,
  ) {
    const base = (this.#base = UCSR0A + 8 * index);
    const request = (offset: number, bit: number) =>
      interrupt(vector + offset, [base, bit], [base + CONTROL, bit]);
    this.#received = { ...request(0, 7), constant: true };
    this.#empty = { ...request(1, 5), constant: true };
    this.#sent = request(2, 6);
    core.setInterruptFlag(this.#empty);
    core.data[base + FORMAT] = 0x06;

    core.onWrite(base, (value) => core.clearInterruptByFlag(this.#sent, value), 0x03);
    core.onWrite(base + CONTROL, (value, old) => {
      for (const one of [this.#received, this.#empty, this.#sent]) core.updateInterruptEnable(one, value);
      if (value & ~old & RXEN) this.#receiveNext();
    });
    core.onWrite(base + DATA, (byte) => this.#transmit(byte), 0);
    core.readHooks[base + DATA] = () => {
      if (core.byte(base) & this.#received.flagMask) this.#receiveNext();
      core.clearInterrupt(this.#received);
      return core.byte(base + DATA);
    };
  }

  type(bytes: Uint8Array): void {
    const idle = this.#incoming.length === 0;
    this.#incoming.push(...bytes.subarray(0, MAX_TYPED - this.#incoming.length));
    if (idle) this.#receiveNext();
  }

  get #characterCycles(): number {
    const { core } = this;
    const format = core.byte(this.#base + FORMAT);
    const bits = 1 + (5 + ((format >> 1) & 3)) + ((format >> 5) & 1) + (1 + ((format >> 3) & 1));
    const divisor = 1 + (core.dataView.getUint16(this.#base + BAUD, true) & 0xfff);
    return bits * divisor * (core.byte(this.#base) & U2X ? 8 : 16);
  }

  #transmit(byte: number): void {
    const { core } = this;
    if (!(core.byte(this.#base + CONTROL) & TXEN) || this.#outgoing.length === 2) return;
    if (this.#outgoing.push(byte) === 1) this.#shift(byte);
    else core.clearInterrupt(this.#empty);
  }

  #shift(byte: number): void {
    const { core } = this;
    core.addClockEvent(() => {
      this.onByte?.(byte);
      this.#outgoing.shift();
      const [next] = this.#outgoing;
      core.setInterruptFlag(next === undefined ? this.#sent : this.#empty);
      if (next !== undefined) this.#shift(next);
    }, this.#characterCycles);
  }

  #receiveNext(): void {
    this.core.clearClockEvent(this.#arrive);
    if (this.#incoming.length > 0) this.core.addClockEvent(this.#arrive, this.#characterCycles);
  }

  readonly #arrive = (): void => {
    const { core } = this;
    if (!(core.byte(this.#base + CONTROL) & RXEN) || core.byte(this.#base) & this.#received.flagMask) return;
    core.data[this.#base + DATA] = this.#incoming.shift() ?? 0;
    core.setInterruptFlag(this.#received);
  };
}
