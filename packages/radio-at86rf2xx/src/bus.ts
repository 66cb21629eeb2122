import type { Spi } from "@rum-mesh/hal";
import type { RegisterBits } from "./chip";

/** The first byte of a transaction (table 4-2). */
const Access = {
  readRegister: 0x80,
  writeRegister: 0xc0,
  readFrame: 0x20,
  writeFrame: 0x60,
  readSram: 0x00,
  writeSram: 0x40,
} as const;
/** Past the length byte, which only some chips keep in the buffer. */
const SRAM_START = 1;
const MAX_PSDU_LENGTH = 127;
export const FCS_LENGTH = 2;
/** The command, the length, the longest frame, its LQI and its energy level. */
const FRAME_READ = Uint8Array.of(Access.readFrame, ...new Uint8Array(1 + MAX_PSDU_LENGTH + 2));

/** The chips' SPI protocol. */
export class Bus {
  constructor(private readonly spi: Spi) {}

  read(address: number): number {
    return this.spi.transfer(Uint8Array.of(Access.readRegister | address, 0))[1] ?? 0;
  }

  write(address: number, value: number): void {
    this.spi.transfer(Uint8Array.of(Access.writeRegister | address, value));
  }

  /** Writes a little-endian number into registers that follow each other. */
  writeWide(address: number, length: number, value: number | bigint): void {
    for (let i = 0; i < length; i++)
      this.write(address + i, Number((BigInt(value) >> BigInt(8 * i)) & 0xffn));
  }

  get([address, mask]: RegisterBits[0]): number {
    return (this.read(address) & mask) / lowestBit(mask);
  }

  set([address, mask]: RegisterBits[0], value: number): void {
    this.write(address, (this.read(address) & ~mask) | ((value * lowestBit(mask)) & mask));
  }

  /** In one transaction of the greatest length: a look at the length alone would end the buffer's protection (9.7). */
  readFrame(): { psdu: Uint8Array; lqi: number; energy: number } {
    const bytes = this.spi.transfer(FRAME_READ);
    // The top bit of the length is reserved, and arrives as it was sent.
    const end = 2 + ((bytes[1] ?? 0) & MAX_PSDU_LENGTH);
    return { psdu: bytes.subarray(2, end), lqi: bytes[end] ?? 0, energy: bytes[end + 1] ?? 0 };
  }

  /** The chip fills in the FCS. */
  writeFrame(frame: Uint8Array): void {
    const bytes = new Uint8Array(2 + frame.length + FCS_LENGTH);
    bytes[0] = Access.writeFrame;
    bytes[1] = frame.length + FCS_LENGTH;
    bytes.set(frame, 2);
    this.spi.transfer(bytes);
  }

  /** Writes up to 126 bytes into the frame buffer, and reads them back. */
  echo(bytes: Uint8Array): Uint8Array {
    this.spi.transfer(Uint8Array.of(Access.writeSram, SRAM_START, ...bytes));
    return this.spi.transfer(Uint8Array.of(Access.readSram, SRAM_START, ...bytes.map(() => 0))).subarray(2);
  }
}

function lowestBit(mask: number): number {
  return mask & -mask;
}
