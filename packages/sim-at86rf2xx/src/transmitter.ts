import { airtime, CSMA, type FrameHeader, hasValidFcs } from "@rum-mesh/ieee802154";
import { type Die, Sequencer, setTrac, symbolTime } from "./die";
import { channelIsBusy } from "./energy";
import { Irq, Trac } from "./map";

const FCS_LENGTH = 2;
const ACK_REQUEST = 0x20;
/** As MAX_CSMA_RETRIES: send at once, and only once. */
const NO_CSMA = 7;
const LARGEST_EXPONENT = 8;
/** The PLL's return to the receive frequency (t_TR11). */
const SETTLING_US = 32;

/** Sends what is in the frame buffer: once from PLL_ON, or with CSMA-CA and retries from TX_ARET_ON (5.2.4). */
export class Transmitter {
  readonly #steps: Sequencer;
  #extended = false;
  #retries = 0;
  /** The sequence number of the ACK that is awaited. */
  #awaited: number | undefined;

  constructor(
    private readonly die: Die,
    private readonly finished: () => void,
  ) {
    this.#steps = new Sequencer(die.clock);
  }

  start(extended: boolean): void {
    this.#extended = extended;
    if (!extended) return this.#rampUp();
    setTrac(this.die, Trac.INVALID);
    const { registers } = this.die;
    const immediate = registers.field("MAX_CSMA_RETRIES") === NO_CSMA;
    this.#retries = immediate ? 0 : registers.field("MAX_FRAME_RETRIES");
    if (immediate) this.#rampUp();
    else this.#backOff(0);
  }

  awaits(header: FrameHeader | undefined): boolean {
    return header?.kind === "ack" && header.sequence === this.#awaited;
  }

  acknowledged({ framePending }: FrameHeader): void {
    this.#complete(framePending ? Trac.SUCCESS_DATA_PENDING : Trac.SUCCESS);
  }

  cancel(): void {
    this.#steps.cancel();
    this.#awaited = undefined;
  }

  #backOff(backoffs: number): void {
    const { die } = this;
    const [min, max] = this.#exponents();
    const periods = die.random.below(1 << Math.min(min + backoffs, max));
    this.#steps.after(periods * die.phy.backoffPeriod, () => {
      const wasBusy = channelIsBusy(die);
      this.#steps.after(die.phy.ccaTime, () => {
        if (!wasBusy && !channelIsBusy(die)) this.#rampUp();
        else if (backoffs < die.registers.field("MAX_CSMA_RETRIES")) this.#backOff(backoffs + 1);
        else this.#complete(Trac.CHANNEL_ACCESS_FAILURE);
      });
    });
  }

  /** What a real chip makes of exponents out of range is not documented. The model takes the standard's. */
  #exponents(): [min: number, max: number] {
    const [min, max] = [this.die.registers.field("MIN_BE"), this.die.registers.field("MAX_BE")];
    if (min <= max && max <= LARGEST_EXPONENT && (max >= CSMA.minExponent || max === 0)) return [min, max];
    this.die.violate(`backoff exponents from ${min} to ${max} are out of range`);
    return [CSMA.minExponent, CSMA.maxExponent];
  }

  /** A chip may start on a frame that is still being loaded. The medium takes frames whole, so the model waits. */
  #rampUp(): void {
    this.#steps.after(symbolTime(this.die), () => (this.die.buffer.loading ? this.#rampUp() : this.#send()));
  }

  #send(): void {
    const { die } = this;
    const { psdu } = die.buffer;
    const frame = psdu.slice(0, -FCS_LENGTH);
    if (psdu.length <= FCS_LENGTH) {
      die.violate(`a frame of ${psdu.length} bytes was sent`);
    } else if (!die.registers.field("TX_AUTO_CRC_ON") && !hasValidFcs(psdu)) {
      die.violate("a frame was sent with a wrong FCS, and TX_AUTO_CRC_ON is not set");
    } else if (die.tuning.channel === undefined) {
      die.violate(`a frame was sent in a mode or on a frequency that ${die.phy.name} does not have`);
    } else {
      die.calibration.use();
      die.antenna.txPower = die.tuning.txPower;
      die.antenna.send(frame);
    }
    this.#steps.after(airtime(die.phy, frame.length), () => this.#sent(frame));
  }

  #sent([control = 0, , sequence]: Uint8Array): void {
    if (!this.#extended) {
      this.#steps.after(SETTLING_US, this.finished);
      return this.die.interrupts.raise(Irq.TRX_END);
    }
    if (!(control & ACK_REQUEST)) return this.#complete(Trac.SUCCESS);
    this.#awaited = sequence;
    this.#steps.after(this.die.phy.ackWait, () => {
      this.#awaited = undefined;
      if (this.#retries-- > 0) this.#backOff(0);
      else this.#complete(Trac.NO_ACK);
    });
  }

  #complete(status: number): void {
    this.cancel();
    setTrac(this.die, status);
    this.die.interrupts.raise(Irq.TRX_END);
    this.finished();
  }
}
