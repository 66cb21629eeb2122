import { type FIELDS, Register } from "./map";
import type { Part } from "./parts";

const REGISTER_COUNT = 64;

/** What the registers hold. Reading and writing here has none of the effects that it has over SPI. */
export class Registers {
  readonly #bytes = new Uint8Array(REGISTER_COUNT);
  readonly #view = new DataView(this.#bytes.buffer);

  constructor(private readonly part: Part) {
    this.reset();
  }

  reset(): void {
    for (let address = 0; address < REGISTER_COUNT; address++)
      this.set(address, this.part.registers[address] ?? 0);
  }

  get(address: number): number {
    return this.#view.getUint8(address);
  }

  set(address: number, value: number): void {
    this.#bytes[address] = value;
  }

  field(name: keyof typeof FIELDS): number {
    const field = this.part.fields[name];
    if (typeof field === "number") return field;
    return (this.get(field[0]) >> field[1]) & ((1 << field[2]) - 1);
  }

  get addresses(): { panId: number; shortAddress: number; eui64: bigint } {
    return {
      panId: this.#view.getUint16(Register.PAN_ID, true),
      shortAddress: this.#view.getUint16(Register.SHORT_ADDR, true),
      eui64: this.#view.getBigUint64(Register.IEEE_ADDR, true),
    };
  }
}
