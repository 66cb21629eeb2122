import { AVREEPROM, eepromConfig } from "avr8js";
import { type Core, interrupt } from "../core";
import type { Engine } from "../engine";
import type { Mcu } from "../mcus";
import { UNLOCKED_CYCLES } from "./system";

const [SPMCSR, RAMPZ, Z] = [0x57, 0x5b, 30];
const [SPMEN, PGERS, PGWRT, RWWSRE, RWWSB, SPMIE] = [0x01, 0x02, 0x04, 0x10, 0x40, 0x80];
const OPERATION = 0x3f;
const PAGE_TIME_US = 4000;
/** 1.7 ms at 8 MHz, to erase a byte and again to write it. */
const EEPROM_CYCLES = 13_600;

export function serveEeprom(core: Core, mcu: Mcu, bytes: Uint8Array): void {
  const cell = (address: number) => address % bytes.length;
  const readMemory = (address: number) => bytes[cell(address)] ?? 0xff;
  new AVREEPROM(
    core,
    {
      readMemory,
      writeMemory: (address, value) => (bytes[cell(address)] = readMemory(address) & value),
      eraseMemory: (address) => (bytes[cell(address)] = 0xff),
    },
    {
      ...eepromConfig,
      eepromReadyInterrupt: 2 * mcu.vectors.eeprom,
      eraseCycles: EEPROM_CYCLES,
      writeCycles: EEPROM_CYCLES,
    },
  );
}

/** Self-programming: SPM fills a page buffer, erases and writes, and works only from the boot section. */
export function serveSelfProgramming(engine: Engine, mcu: Mcu): void {
  const { core } = engine;
  const ready = {
    ...interrupt(mcu.vectors.spm, [SPMCSR, 0], [SPMCSR, 7]),
    constant: true,
    inverseFlag: true,
  };
  const page = new Uint8Array(mcu.pageSize).fill(0xff);
  const bootStart = mcu.flashSize - mcu.bootSize;
  let busy = false;

  function finish(): void {
    busy = false;
    core.data[SPMCSR] = core.byte(SPMCSR) & ~OPERATION;
    core.setInterruptFlag(ready);
  }

  core.writeHooks[SPMCSR] = (value, old) => {
    core.data[SPMCSR] = (old & RWWSB) | (value & SPMIE) | ((busy ? old : value) & OPERATION);
    core.clearInterrupt(ready, false);
    core.updateInterruptEnable(ready, value);
    if (!busy && value & SPMEN) {
      core.clearClockEvent(finish);
      core.addClockEvent(finish, UNLOCKED_CYCLES + 1);
    }
    return true;
  };

  core.onSpm = () => {
    const operation = core.byte(SPMCSR) & OPERATION;
    if (busy || 2 * core.pc <= bootStart) return;
    const address = ((core.byte(RAMPZ) << 16) | core.dataView.getUint16(Z, true)) % mcu.flashSize;
    const start = address - (address % mcu.pageSize);
    const cells = core.progBytes.subarray(start, start + mcu.pageSize);
    if (operation === SPMEN) {
      page.set(core.data.subarray(0, 2), (address - start) & ~1);
    } else if (operation === (SPMEN | RWWSRE)) {
      core.data[SPMCSR] = core.byte(SPMCSR) & ~RWWSB;
      page.fill(0xff);
    } else if (operation === (SPMEN | PGERS) || operation === (SPMEN | PGWRT)) {
      // Writing can only clear bits.
      cells.set(cells.map((byte, i) => (operation & PGERS ? 0xff : byte & (page[i] ?? 0xff))));
      if (operation & PGWRT) page.fill(0xff);
      if (start < bootStart) core.data[SPMCSR] = core.byte(SPMCSR) | RWWSB;
      busy = true;
      core.clearClockEvent(finish);
      core.addClockEvent(finish, Math.ceil(PAGE_TIME_US * engine.megahertz));
    }
  };
}
