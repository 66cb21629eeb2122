import type { Die } from "./die";
import { BUFFER_SIZE } from "./frame-buffer";
import { Irq, Register } from "./map";
import type { RegisterAccess } from "./register-access";
import type { States } from "./states";

/** What an SPI transaction does, by its first byte. */
export type SpiAccess =
  "register-read" | "register-write" | "frame-read" | "frame-write" | "sram-read" | "sram-write";

const ADDRESS_MASK = 0x3f;
const READ_STATUS = 0x80 | Register.TRX_STATUS;
/** What the first byte of an answer shows, by SPI_CMD_MODE (table 4-5). */
const MONITORED = [undefined, Register.TRX_STATUS, Register.PHY_RSSI, Register.IRQ_STATUS];

/** Table 4-2. */
function accessOf(command: number): SpiAccess {
  const target = command & 0x80 ? "register" : command & 0x20 ? "frame" : "sram";
  return `${target}-${command & 0x40 ? "write" : "read"}`;
}

/** The SPI protocol of 4.3, a byte at a time. */
export class SpiPort {
  #selected = false;
  #count = 0;
  /** Unset before the command byte, and if the chip could not hear it. */
  #access: SpiAccess | undefined;
  #address = 0;

  constructor(
    private readonly die: Die,
    private readonly states: States,
    private readonly registers: RegisterAccess,
    private readonly onEnd: (access: SpiAccess) => void,
  ) {}

  select(selected: boolean): void {
    if (selected === this.#selected) return;
    const access = this.#access;
    this.#selected = selected;
    this.#access = undefined;
    this.#count = 0;
    this.die.buffer.loading = false;
    // However short the read was: a look at the length alone gives up the frame too.
    if (access === "frame-read") this.die.buffer.locked = false;
    if (access) this.onEnd(access);
  }

  exchange(byte: number): number {
    if (!this.#selected) return 0;
    const index = this.#count++;
    if (index === 0) return this.#begin(byte);
    switch (this.#access) {
      case "register-read":
      case "register-write":
        return this.#register(index, byte);
      case "frame-read":
        return this.#readFrame(index - 1);
      case "frame-write":
        return this.#store(index - 1, byte);
      case "sram-read":
      case "sram-write":
        return this.#sram(index, byte);
      default:
        return 0;
    }
  }

  #begin(command: number): number {
    const { die, states } = this;
    if (states.deafness) {
      // Asking for the state is how a driver learns that the chip has woken.
      if (command !== READ_STATUS) die.violate(`SPI was used ${states.deafness}`);
      return 0;
    }
    this.#access = accessOf(command);
    this.#address = command & ADDRESS_MASK;
    if (this.#access === "frame-write") {
      die.buffer.loading = true;
      if (states.state === "BUSY_RX" || states.state === "BUSY_RX_AACK")
        die.violate(`a frame was loaded in ${states.state}`);
    }
    const monitored = MONITORED[die.registers.field("SPI_CMD_MODE")];
    return monitored === undefined ? 0 : this.registers.peek(monitored);
  }

  #register(index: number, byte: number): number {
    if (index > 1) this.die.violate("a register access had more than two bytes");
    else if (this.#access === "register-read") return this.registers.read(this.#address);
    else this.registers.write(this.#address, byte);
    return 0;
  }

  #readFrame(address: number): number {
    const { buffer, part, interrupts } = this.die;
    if (buffer.awaits(address)) interrupts.raise(Irq.TRX_UR);
    const beyond = address - buffer.length - 1;
    if (beyond < 0) return buffer.read(address);
    return beyond < part.trailerLength ? (buffer.trailer[beyond] ?? 0) : 0;
  }

  #sram(index: number, byte: number): number {
    if (index === 1) {
      this.#address = byte + (this.die.part.lengthInSram ? 0 : 1);
      return 0;
    }
    const address = this.#address++;
    return this.#access === "sram-read" ? this.die.buffer.read(address) : this.#store(address, byte);
  }

  #store(address: number, byte: number): number {
    if (address < BUFFER_SIZE) this.die.buffer.write(address, byte);
    else this.die.violate("a write went past the end of the frame buffer");
    return 0;
  }
}
