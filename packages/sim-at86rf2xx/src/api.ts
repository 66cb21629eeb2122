import type { Listenable } from "@rum-mesh/core";
import type { Clock, InputPin, Microseconds, OutputPin, PhyName, Random, Spi } from "@rum-mesh/hal";
import type { Antenna } from "@rum-mesh/sim";
import type { ChipState } from "./map";
import type { PartName } from "./parts";
import type { SpiAccess } from "./spi";

/** What a chip is, and where. */
export interface ChipModelOptions {
  readonly part: PartName;
  /** Its place on the medium. The chip takes it over from the board's ideal radio. */
  readonly antenna: Antenna;
  /** What the medium carries. A chip that is set to anything else hears nothing, and is not heard. */
  readonly phy: PhyName;
  readonly clock: Clock;
  /** For backoffs, random bits and the damage in lost frames. */
  readonly random: Random;
  /**
   * Obeys state commands and measurements that the datasheet forbids but firmware is known to rely on. They
   * are still listed as violations. Default false: they are ignored.
   */
  readonly lenient?: boolean;
}

/** What a {@link ChipModel} reports. */
export interface ChipModelEvents {
  /** It has entered this state. */
  state: ChipState;
  /** An SPI transaction has ended. */
  transaction: SpiAccess;
  /** The IRQ pin has gone to this level. Unlike `irq.onRise`, this is told at once. */
  irq: boolean;
  /** An entry has been added to `violations`. */
  violation: string;
}

/** One transceiver, as its pins show it. It starts in P_ON, with /RST high and SLP_TR low. */
export interface ChipModel extends Listenable<ChipModelEvents> {
  /** Whole transactions, which take no time. */
  readonly spi: Spi;
  /** /RST, which is active low. */
  readonly rst: OutputPin;
  readonly slpTr: OutputPin;
  readonly irq: InputPin;
  /** /SEL, which is active low, for a master that uses {@link exchange}. */
  readonly sel: OutputPin;
  /** Takes one byte from MOSI, and gives one for MISO. */
  exchange(byte: number): number;

  /** Each thing that was done to it against the datasheet, once, in order. It keeps the first 100. */
  readonly violations: readonly string[];
  readonly state: ChipState;
  /** In dBm: what PHY_TX_PWR now asks for. */
  readonly txPower: number;
  /** A register's value, without the effects of reading it. */
  peek(address: number): number;

  /** Turning it off loses everything. */
  powered: boolean;
  /** In volts, for the battery monitor. At first 3. */
  supplyVoltage: number;
  /** From SLEEP to TRX_OFF. At first the part's typical time; the worst is 1000 µs. */
  wakeTime: Microseconds;
  /** From a rise of IRQ until the listeners of `irq.onRise` are called, as on a busy host. At first 0. */
  interruptLatency: Microseconds;
  /**
   * Makes a frame arrive at this very moment, to provoke a race. It may be called from a listener.
   *
   * @param frame Without its FCS.
   * @param progress Whether its length byte has just arrived, or its last byte.
   * @returns False if the chip is not listening, is busy, or protects its buffer.
   */
  inject(frame: Uint8Array, progress: "begun" | "ended"): boolean;
}
