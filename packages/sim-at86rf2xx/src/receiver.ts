import { airtime, appendFcs, BROADCAST, decodeHeader, type FrameHeader } from "@rum-mesh/ieee802154";
import { type Die, Sequencer, setTrac, symbolTime } from "./die";
import { Irq, Register, Trac } from "./map";

/** Preamble, start delimiter and length. */
const LEAD_IN_BYTES = 6;
const ACK_CONTROL = 0x02;
const FRAME_PENDING = 0x10;
const DATA_REQUEST = 0x04;
const SHORT_ACK_SYMBOLS = 2;
const RX_CRC_VALID = 0x80;
const INJECTED_DBM = -50;

/** How the receiver tells the state machine that it is busy, and that it no longer is. */
export interface ReceiverHost {
  receptionBegan(): void;
  finished(): void;
}

/** One frame after another in RX_ON, and in RX_AACK_ON their filtering and ACKs (5.2.3). */
export class Receiver {
  /** Set while the chip is in a receive state. */
  mode: "basic" | "extended" | undefined;

  readonly #steps: Sequencer;
  readonly #addressMatch: Sequencer;
  #frame: Uint8Array = new Uint8Array(0);
  #psdu = this.#frame;
  /** The header of the frame, if it passes the filter. */
  #accepted: FrameHeader | undefined;
  /** Set once the medium has said that the frame came through. */
  #lqi: number | undefined;

  constructor(
    private readonly die: Die,
    private readonly host: ReceiverHost,
  ) {
    this.#steps = new Sequencer(die.clock);
    this.#addressMatch = new Sequencer(die.clock);
  }

  /** A preamble has begun. @returns Whether the receiver follows it. */
  synchronise(frame: Uint8Array): boolean {
    if (!this.mode || this.#steps.running) return false;
    this.#lqi = undefined;
    this.#steps.after(LEAD_IN_BYTES * this.die.phy.byteTime, () =>
      this.#begin(frame, this.die.antenna.energy),
    );
    return true;
  }

  cameThrough(lqi: number): void {
    this.#lqi = lqi;
  }

  /** Acts as if a frame's length, or all of it, had just arrived. @returns Whether it was taken. */
  inject(frame: Uint8Array, whole: boolean): boolean {
    if (!this.mode || this.#steps.running || !this.#begin(frame, INJECTED_DBM)) return false;
    this.#lqi = 0xff;
    if (whole) this.#end();
    return true;
  }

  cancel(): void {
    this.#steps.cancel();
    this.#addressMatch.cancel();
    this.die.buffer.endFrame(false);
  }

  #begin(frame: Uint8Array, power: number): boolean {
    const { buffer, registers, tuning, interrupts, phy, part } = this.die;
    const level = tuning.edLevel(power);
    if (buffer.locked || registers.field("RX_PDT_DIS") || level < 3 * registers.field("RX_PDT_LEVEL"))
      return false;
    this.die.calibration.use();
    const extended = this.mode === "extended";
    const header = decodeHeader(frame);
    this.#frame = frame;
    this.#psdu = appendFcs(frame);
    this.#accepted = header.kind !== "malformed" && this.#passesFilter(header) ? header : undefined;
    buffer.beginFrame(this.#psdu);
    registers.set(Register.PHY_ED_LEVEL, level);
    if (extended) setTrac(this.die, Trac.INVALID);
    this.#steps.after(this.#psdu.length * phy.byteTime, () => this.#end());
    if (this.#accepted && interrupts.records(Irq.AMI))
      this.#addressMatch.after(headerLength(this.#accepted) * phy.byteTime, () => interrupts.raise(Irq.AMI));
    if (!extended || part.name !== "at86rf230") interrupts.raise(Irq.RX_START);
    this.host.receptionBegan();
    return true;
  }

  #end(): void {
    const { buffer, registers, interrupts } = this.die;
    const intact = this.#lqi !== undefined;
    const extended = this.mode === "extended";
    const header = intact ? this.#accepted : undefined;
    const reported = !extended || header !== undefined || registers.field("AACK_PROM_MODE") === 1;
    const acknowledged =
      extended &&
      header?.ackRequest &&
      header.kind !== "beacon" &&
      header.destination !== BROADCAST &&
      !registers.field("AACK_DIS_ACK");

    this.#steps.cancel();
    buffer.endFrame(true);
    if (!intact) {
      const damaged = 1 + this.die.random.below(this.#psdu.length);
      buffer.write(damaged, ~buffer.read(damaged));
    }
    if (extended && header) setTrac(this.die, acknowledged ? Trac.SUCCESS_WAIT_FOR_ACK : Trac.SUCCESS);
    const crc = intact ? RX_CRC_VALID : 0;
    const trac = registers.get(Register.TRX_STATE) >> 5;
    registers.set(Register.PHY_RSSI, crc);
    buffer.trailer = [this.#lqi ?? 0, registers.get(Register.PHY_ED_LEVEL), crc | (trac << 4)];
    buffer.locked = registers.field("RX_SAFE_MODE") === 1 && (extended ? reported : intact);

    // The interrupt comes at the end of the frame, and so before the ACK.
    if (reported) interrupts.raise(Irq.TRX_END);
    if (acknowledged) this.#acknowledge(header);
    else this.host.finished();
  }

  #acknowledge(header: FrameHeader): void {
    const { registers, antenna, tuning, phy } = this.die;
    const isDataRequest = header.kind === "command" && this.#frame[headerLength(header)] === DATA_REQUEST;
    const pending = isDataRequest && registers.field("AACK_SET_PD") ? FRAME_PENDING : 0;
    const ack = Uint8Array.of(ACK_CONTROL | pending, 0, header.sequence);
    const delay = registers.field("AACK_ACK_TIME")
      ? SHORT_ACK_SYMBOLS * symbolTime(this.die)
      : phy.turnaround;
    this.#steps.after(delay, () => {
      antenna.txPower = tuning.txPower;
      antenna.send(ack);
      this.#steps.after(airtime(phy, ack.length), () => {
        setTrac(this.die, Trac.SUCCESS);
        this.host.finished();
      });
    });
  }

  /** The eight rules of 6.2. */
  #passesFilter({ kind, version, destination, destinationPanId, sourcePanId }: FrameHeader): boolean {
    const { registers } = this.die;
    const { panId, shortAddress, eui64 } = registers.addresses;
    if (kind === "ack" || version > registers.field("AACK_FVN_MODE")) return false;
    if (destination !== undefined) {
      if (destinationPanId !== panId && destinationPanId !== BROADCAST) return false;
      if (destination !== eui64 && destination !== shortAddress && destination !== BROADCAST) return false;
    }
    const source = sourcePanId ?? destinationPanId;
    if (kind === "beacon") return source !== undefined && (panId === BROADCAST || source === panId);
    return destination !== undefined || (registers.field("AACK_I_AM_COORD") === 1 && source === panId);
  }
}

function headerLength({ destinationPanId, destination, sourcePanId, source }: FrameHeader): number {
  return [destinationPanId, destination, sourcePanId, source].reduce<number>(
    (length, field) => length + (field === undefined ? 0 : typeof field === "bigint" ? 8 : 2),
    3,
  );
}
