// What the stack relies on, tried on air that others share and that may lose a frame.
import { randomBytes } from "node:crypto";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { type Frame, PHYS, secureFrame } from "@rum-mesh/ieee802154";
import type { Arrival, Station } from "./station";

const { channels: CHANNELS } = PHYS["oqpsk-2450"];
/** One frame of each length from the shortest to 125 bytes. */
const PAYLOAD_LENGTHS = Array.from({ length: 117 }, (_, length) => length);
/** After three retries each, radios in one room lose fewer than this. */
const MOST_LOST = 5;
const TRIES = 3;
const NOBODY = 9;
/** The first bytes of a payload by which Silicon Labs' firmware knows a frame of Zigbee Green Power. */
const GREEN_POWER = [12, 13, 76, 77, 140, 141, 204, 205];

/** How a check ended. */
export interface Outcome {
  readonly passed: boolean;
  readonly detail: string;
}

const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

const verdict = (faults: readonly string[], detail: string): Outcome =>
  faults.length === 0 ? { passed: true, detail } : { passed: false, detail: faults.join("; ") };

async function getsThrough(from: Station, to: Station, make = (): Frame => from.frameTo(to.address)) {
  for (let i = 0; i < TRIES; i++) {
    const frame = make();
    if ((await from.send(frame)) === "sent" && (await to.arrivalOf(frame))) return true;
  }
  return false;
}

/** Scans as a coordinator does, and finds the channel for the other checks. */
export async function energy(stations: readonly Station[]): Promise<Outcome & { quietest: number }> {
  const levels: number[] = [];
  for (const channel of CHANNELS)
    levels.push(Math.max(...(await Promise.all(stations.map((station) => station.energyOn(channel))))));
  const [least, most] = [Math.min(...levels), Math.max(...levels)];
  const quietest = CHANNELS[levels.indexOf(least)] as number;
  // 802.15.4 calls a channel busy from 10 dB above a sensitivity of -85 dBm.
  return {
    passed: least < -75,
    detail: `${least} to ${most} dBm; the quietest is channel ${quietest}`,
    quietest,
  };
}

export async function delivery(from: Station, to: Station): Promise<Outcome> {
  const arrivals: Arrival[] = [];
  const times: number[] = [];
  for (const length of PAYLOAD_LENGTHS) {
    const frame = from.frameTo(
      to.address,
      // The first byte is left to a check of its own.
      Uint8Array.from({ length }, (_, i) => (i === 0 ? 0 : length * 7 + i)),
    );
    const start = performance.now();
    const status = await from.send(frame);
    times.push(performance.now() - start);
    const arrival = status === "sent" && (await to.arrivalOf(frame));
    if (arrival) arrivals.push(arrival);
    if (times.length - arrivals.length > MOST_LOST) break;
  }
  const count = `${arrivals.length} of ${times.length} acknowledged and unchanged`;
  if (times.length - arrivals.length > MOST_LOST)
    return { passed: false, detail: `${count}. Are the antennas on, and the two within a few metres?` };
  const [rssi, lqi] = [arrivals.map(({ rssi }) => rssi), arrivals.map(({ lqi }) => lqi)]
    .map(mean)
    .map(Math.round);
  return {
    passed: true,
    detail: `${count}; ${rssi ?? ""} dBm, LQI ${lqi ?? ""}, ${mean(times).toFixed(1)} ms each`,
  };
}

/** Some firmware encrypts such a frame again, or puts its own counter in. */
export async function security(from: Station, to: Station): Promise<string[]> {
  const make = () => {
    const frame = { ...from.frameTo(to.address), source: from.eui64 };
    return secureFrame(frame, { level: 6, counter: 0x1234, keyIndex: 1 }, randomBytes(16), nodeCrypto());
  };
  return (await getsThrough(from, to, make)) ? [] : [`none from ${from.name} arrived unchanged`];
}

/** A data frame's payload begins with the low byte of an address. No coordinator of this stack issues those of Green Power. */
export async function firstBytes([a, b]: readonly [Station, Station]): Promise<Outcome> {
  const findings: string[] = [];
  let passed = true;
  for (const [from, to] of [
    [a, b],
    [b, a],
  ] as const) {
    const dropped: number[] = [];
    for (let byte = 0; byte <= 0xff && dropped.length <= GREEN_POWER.length; byte++)
      if (!(await getsThrough(from, to, () => from.frameTo(to.address, Uint8Array.of(byte, 0, 0, 0, 0, 0)))))
        dropped.push(byte);
    const isKnown = dropped.join() === GREEN_POWER.join();
    if (dropped.length === 0) continue;
    passed &&= isKnown;
    findings.push(
      `${to.name} drops frames whose payload begins with ${dropped.join(", ")}` +
        (isKnown
          ? ": Silicon Labs' filter for Zigbee Green Power. Only a coordinator with Atmel's firmware issues such addresses"
          : ""),
    );
  }
  return { passed, detail: findings.join("; ") || "frames pass whatever their payload begins with" };
}

export async function filter(from: Station, to: Station): Promise<string[]> {
  const strays = {
    "address 0": from.frameTo(0),
    "another address": from.frameTo(NOBODY),
    "another PAN": { ...from.frameTo(to.address), destinationPanId: to.panId ^ 1 },
  };
  const faults: string[] = [];
  for (const [whose, frame] of Object.entries(strays))
    if ((await from.send(frame)) === "sent") faults.push(`${to.name} acknowledges frames for ${whose}`);
  return faults;
}

export async function sleep(from: Station, to: Station): Promise<string[]> {
  await to.change((radio) => radio.listen(false));
  const sends = await getsThrough(to, from);
  await to.change(() => undefined);
  const hears = (await from.send(from.frameTo(to.address))) === "sent";
  await to.change((radio) => radio.listen(true));
  const faults = {
    "cannot send from sleep": !sends,
    "listens while asleep": hears,
    "does not wake": !(await getsThrough(from, to)),
  };
  return Object.entries(faults).flatMap(([fault, has]) => (has ? `${to.name} ${fault}` : []));
}

export async function sniffing(from: Station, to: Station): Promise<string[]> {
  await to.change((radio) => radio.configure({ promiscuous: true }));
  const frame = from.frameTo(NOBODY);
  await from.send(frame);
  const heard = await to.arrivalOf(frame);
  await to.change((radio) => radio.configure({ promiscuous: false }));
  return heard ? [] : [`${to.name} does not overhear frames for others`];
}

export async function bothWays(
  check: (from: Station, to: Station) => Promise<string[]>,
  [a, b]: readonly [Station, Station],
  detail: string,
): Promise<Outcome> {
  return verdict([...(await check(a, b)), ...(await check(b, a))], detail);
}

export async function channels(a: Station, b: Station): Promise<Outcome> {
  const dead: number[] = [];
  for (const channel of CHANNELS) {
    await Promise.all([a, b].map((station) => station.change((radio) => radio.configure({ channel }))));
    if (!(await getsThrough(a, b)) || !(await getsThrough(b, a))) dead.push(channel);
  }
  return verdict(
    dead.length > 0 ? [`nothing gets through on ${dead.join(", ")}`] : [],
    "11 to 26, both ways",
  );
}
