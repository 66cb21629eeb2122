import { type Microseconds, milliseconds } from "../clock";
import type { Radio, TransmitStatus } from "../radio";
import { type ComplianceCheck, expectEqual, expectThat } from "./check";

/** What the radio checks run on. */
export interface RadioRig {
  /** Three radios, not yet open, that hear each other well and hear nothing else. */
  readonly radios: readonly [Radio, Radio, Radio];
  /** Channels that they have. With two or more, the checks also change channel. */
  readonly channels: readonly number[];
  /** Lets time pass. */
  advance(duration: Microseconds): Promise<void>;
}

export const PAN_ID = 0xbaad;
const STEP = milliseconds(2);
/** Four tries of a full frame at 20 kb/s, each after the longest backoff, take less. */
const LONGEST_REQUEST = milliseconds(1000);

/** An open radio, and all that it has received. */
export class Station {
  readonly received: { frame: number[]; rssi: number; lqi: number }[] = [];

  constructor(
    readonly radio: Radio,
    readonly address: number,
    private readonly rig: RadioRig,
  ) {}

  get frames(): number[][] {
    return this.received.map(({ frame }) => frame);
  }

  /** A data frame from this station. It asks for an ACK unless it is a broadcast. */
  frameTo(destination: number, payload: readonly number[] = [], panId = PAN_ID): number[] {
    const control = destination === 0xffff ? 0x8841 : 0x8861;
    return [...u16(control), 0x5a, ...u16(panId), ...u16(destination), ...u16(this.address), ...payload];
  }

  send(frame: readonly number[]): Promise<TransmitStatus> {
    return this.#complete((done) => this.radio.transmit(Uint8Array.from(frame), done));
  }

  energy(): Promise<number> {
    return this.#complete((done) => this.radio.measureEnergy(done));
  }

  async #complete<T>(request: (done: (result: T) => void) => void): Promise<T> {
    const results: T[] = [];
    request((result) => results.push(result));
    expectThat("no completion comes from within its request", results.length === 0);
    await advanceUntil(this.rig, () => results.length > 0);
    await this.rig.advance(10 * STEP);
    expectEqual("completions of one request", results.length, 1);
    return results[0] as T;
  }
}

export function u16(value: number): number[] {
  return [value & 0xff, value >> 8];
}

export async function advanceUntil(rig: RadioRig, finished: () => boolean): Promise<void> {
  for (let waited = 0; waited < LONGEST_REQUEST && !finished(); waited += STEP) await rig.advance(STEP);
}

/** Opening and closing may wait on the rig's own time, so it must pass meanwhile. */
export async function settle(rig: RadioRig, action: void | Promise<void>): Promise<void> {
  let settled = false;
  const outcome = Promise.allSettled([action]).then(() => (settled = true));
  await advanceUntil(rig, () => settled);
  await outcome;
  await action;
}

/** A check on three stations of one PAN, with the short addresses 1 to 3 and the EUI-64s 0xe1 to 0xe3. */
export function radioCheck(
  name: string,
  body: (bench: { a: Station; b: Station; c: Station; rig: RadioRig }) => void | Promise<void>,
): ComplianceCheck<RadioRig> {
  async function open(rig: RadioRig, radio: Radio, shortAddress: number): Promise<Station> {
    const station = new Station(radio, shortAddress, rig);
    await settle(
      rig,
      radio.open((frame, rssi, lqi) => station.received.push({ frame: [...frame], rssi, lqi })),
    );
    radio.configure({
      channel: rig.channels[0],
      panId: PAN_ID,
      shortAddress,
      eui64: BigInt(0xe0 + shortAddress),
    });
    await rig.advance(STEP);
    return station;
  }

  return {
    name,
    async run(rig) {
      const [a, b, c] = rig.radios;
      try {
        await body({ a: await open(rig, a, 1), b: await open(rig, b, 2), c: await open(rig, c, 3), rig });
      } finally {
        for (const radio of rig.radios) await settle(rig, radio.close());
      }
    },
  };
}
