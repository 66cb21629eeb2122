import { setTimeout } from "node:timers/promises";
import type { Radio, TransmitStatus } from "@rum-mesh/hal";
import { encodeFrame, type Frame } from "@rum-mesh/ieee802154";

/** No frame takes this long from the air to this process. */
const LATEST_ARRIVAL_MS = 500;
/** For a setting to reach a dongle on the network. */
const SETTLING_MS = 100;
const LONGEST_OUTAGE_MS = 10_000;
/** The air may be busy with others' frames, so only this many of the latest are kept. */
const KEPT_FRAMES = 256;

/** A radio under trial. */
export interface Candidate {
  /** What the findings call it. */
  readonly name: string;
  readonly eui64: bigint;
  /** Not yet open. */
  readonly radio: Radio;
}

export interface Arrival {
  readonly frame: Uint8Array;
  readonly rssi: number;
  readonly lqi: number;
}

/** A radio that is driven step by step, with no MAC. */
export class Station {
  readonly name: string;
  readonly radio: Radio;
  readonly eui64: bigint;
  #arrivals: Arrival[] = [];
  #sequence = 0;

  constructor(
    { name, radio, eui64 }: Candidate,
    readonly panId: number,
    readonly address: number,
  ) {
    this.name = name;
    this.radio = radio;
    this.eui64 = eui64;
  }

  async open(): Promise<void> {
    await this.radio.open((frame, rssi, lqi) => {
      if (this.#arrivals.push({ frame, rssi, lqi }) > KEPT_FRAMES) this.#arrivals.shift();
    });
    this.radio.configure({ panId: this.panId, shortAddress: this.address, eui64: this.eui64 });
  }

  /** Changes something, and waits until the radio has it. */
  async change(change: (radio: Radio) => void): Promise<void> {
    change(this.radio);
    await setTimeout(SETTLING_MS);
  }

  /** A data frame that asks for an ACK. */
  frameTo(destination: number, payload: Uint8Array = Uint8Array.of(0)): Frame {
    this.#sequence = (this.#sequence + 1) & 0xff;
    const flags = { secured: false, framePending: false, ackRequest: true };
    const addresses = { destinationPanId: this.panId, destination, source: this.address };
    return { kind: "data", version: 0, sequence: this.#sequence, ...flags, ...addresses, payload };
  }

  send(frame: Frame): Promise<TransmitStatus> {
    return new Promise((resolve) => this.radio.transmit(encodeFrame(frame), resolve));
  }

  /** The first arrival of exactly this frame, if there is one soon. */
  async arrivalOf(frame: Frame): Promise<Arrival | undefined> {
    const bytes = encodeFrame(frame);
    for (let waited = 0; waited < LATEST_ARRIVAL_MS; waited++) {
      const arrival = this.#arrivals.find((each) => Buffer.compare(each.frame, bytes) === 0);
      if (arrival) {
        this.#arrivals = [];
        return arrival;
      }
      await setTimeout(1);
    }
    return undefined;
  }

  energyOn(channel: number): Promise<number> {
    this.radio.configure({ channel });
    // A radio that has been unplugged keeps the request until it is back.
    const gone = setTimeout(LONGEST_OUTAGE_MS, undefined, { ref: false }).then(() => {
      throw new Error(`Radio ${this.name} has stopped answering`);
    });
    return Promise.race([new Promise<number>((resolve) => this.radio.measureEnergy(resolve)), gone]);
  }
}
