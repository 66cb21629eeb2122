import { milliseconds } from "../clock";
import type { TransmitStatus } from "../radio";
import { type ComplianceCheck, expectEqual, expectThat, expectThrow } from "./check";
import { advanceUntil, PAN_ID, radioCheck, type RadioRig, settle, u16 } from "./radio-bench";

const NOBODY = 9;
const SETTLING_TIME = milliseconds(5);
/** With a 9-byte header and the FCS, this fills a frame. */
const FULL_PAYLOAD = Array.from({ length: 116 }, (_, i) => (i * 37) & 0xff);

/** What the stack relies on in a `Radio`. */
export const radioCompliance: readonly ComplianceCheck<RadioRig>[] = [
  radioCheck("delivers a frame once, unchanged, to its addressee alone", async ({ a, b, c }) => {
    const frame = a.frameTo(b.address, [0x00, 0xff, 0x0a]);
    expectEqual("status", await a.send(frame), "sent");
    expectEqual("frames received", [a.frames, b.frames, c.frames], [[], [frame], []]);
  }),

  radioCheck("carries 125 bytes and refuses 126", async ({ a, b }) => {
    const frame = a.frameTo(b.address, FULL_PAYLOAD);
    expectThrow("126 bytes", () => a.radio.transmit(Uint8Array.of(...frame, 0), () => undefined), RangeError);
    expectEqual("status", await a.send(frame), "sent");
    expectEqual("frames received", b.frames, [frame]);
  }),

  radioCheck("reports signal strength in dBm and a high LQI on a good link", async ({ a, b }) => {
    await a.send(a.frameTo(b.address));
    const { rssi = NaN, lqi = NaN } = b.received[0] ?? {};
    expectThat(`RSSI ${rssi} is from -110 to 20`, rssi >= -110 && rssi <= 20);
    expectThat(`LQI ${lqi} is from 200 to 255`, Number.isInteger(lqi) && lqi >= 200 && lqi <= 255);
  }),

  radioCheck("sends a broadcast once, to everyone", async ({ a, b, c }) => {
    const frame = a.frameTo(0xffff, [1], 0xffff);
    expectEqual("status", await a.send(frame), "sent");
    expectEqual("frames received", [a.frames, b.frames, c.frames], [[], [frame], [frame]]);
  }),

  radioCheck("tries four times, then reports no ACK", async ({ a, c }) => {
    c.radio.configure({ promiscuous: true });
    const frame = a.frameTo(NOBODY);
    expectEqual("status", await a.send(frame), "no-ack");
    expectEqual("frames on the air", c.frames, [frame, frame, frame, frame]);
  }),

  radioCheck("ignores another PAN", async ({ a, b }) => {
    expectEqual("status", await a.send(a.frameTo(b.address, [], PAN_ID + 1)), "no-ack");
    expectEqual("frames received", b.frames, []);
  }),

  radioCheck("takes a frame for its EUI-64", async ({ a, b, c }) => {
    const frame = [...u16(0x8c61), 7, ...u16(PAN_ID), 0xe2, 0, 0, 0, 0, 0, 0, 0, ...u16(a.address)];
    expectEqual("status", await a.send(frame), "sent");
    expectEqual("frames received", [b.frames, c.frames], [[frame], []]);
  }),

  radioCheck("takes beacons of its own PAN, or of any while it has none", async ({ a, b, c }) => {
    const beaconOf = (panId: number) => [...u16(0x8000), 7, ...u16(panId), ...u16(a.address), 0xff, 0, 6, 1];
    c.radio.configure({ panId: 0xffff });
    await a.send(beaconOf(PAN_ID));
    await a.send(beaconOf(0x1234));
    expectEqual("beacons with a PAN", b.frames, [beaconOf(PAN_ID)]);
    expectEqual("beacons without one", c.frames, [beaconOf(PAN_ID), beaconOf(0x1234)]);
  }),

  radioCheck("hears everything and acknowledges nothing when promiscuous", async ({ a, b, c }) => {
    c.radio.configure({ promiscuous: true });
    const frame = a.frameTo(b.address);
    await a.send(frame);
    expectEqual("frames overheard", c.frames, [frame, [...u16(0x0002), 0x5a]]);
    expectEqual("status", await a.send(a.frameTo(c.address)), "no-ack");
  }),

  radioCheck("hears its own channel alone, and refuses one that it does not have", async ({ a, b, rig }) => {
    expectThrow("channel 99", () => a.radio.configure({ channel: 99 }), RangeError);
    const channel = rig.channels[1];
    if (channel === undefined) return;
    b.radio.configure({ channel });
    expectEqual("status across channels", await a.send(a.frameTo(b.address)), "no-ack");
    a.radio.configure({ channel });
    expectEqual("status on the new channel", await a.send(a.frameTo(b.address)), "sent");
  }),

  radioCheck("hears nothing while asleep, yet sends, and wakes again", async ({ a, b, rig }) => {
    b.radio.listen(false);
    expectEqual("status from a sleeper", await b.send(b.frameTo(a.address)), "sent");
    expectEqual("status to a sleeper", await a.send(a.frameTo(b.address)), "no-ack");
    b.radio.listen(true);
    await rig.advance(SETTLING_TIME);
    expectEqual("status after waking", await a.send(a.frameTo(b.address)), "sent");
    expectEqual("frames received", b.frames.length, 1);
  }),

  radioCheck("acknowledges a frame although its receiver answers at once", async ({ a, b, rig }) => {
    const [question, answer] = [a.frameTo(b.address, [1]), b.frameTo(a.address, [2])];
    const statuses: TransmitStatus[] = [];
    await settle(rig, b.radio.close());
    await settle(
      rig,
      b.radio.open(() => b.radio.transmit(Uint8Array.from(answer), (status) => statuses.push(status))),
    );
    b.radio.configure({ channel: rig.channels[0], panId: PAN_ID, shortAddress: b.address });
    await rig.advance(SETTLING_TIME);
    expectEqual("status of the question", await a.send(question), "sent");
    await advanceUntil(rig, () => statuses.length > 0 && a.frames.length > 0);
    expectEqual("status of the answer", statuses, ["sent"]);
    expectEqual("answers received", a.frames, [answer]);
  }),

  radioCheck("keeps frames whole and in order when sent back to back", async ({ a, b, rig }) => {
    const frames = [1, 2, 3, 4].map((n) => a.frameTo(b.address, FULL_PAYLOAD.with(0, n)));
    const sendFrom = (index: number): void => {
      const frame = frames[index];
      if (frame) a.radio.transmit(Uint8Array.from(frame), () => sendFrom(index + 1));
    };
    sendFrom(0);
    await advanceUntil(rig, () => b.frames.length >= frames.length);
    expectEqual("frames received", b.frames, frames);
  }),

  radioCheck("refuses a second request while one is under way", ({ a, b }) => {
    const frame = Uint8Array.from(a.frameTo(b.address));
    a.radio.transmit(frame, () => undefined);
    expectThrow("a second transmit", () => a.radio.transmit(frame, () => undefined));
  }),

  radioCheck("measures more energy while a neighbour sends", async ({ a, b, rig }) => {
    const quiet = await b.energy();
    let loudest = -Infinity;
    let sending = true;
    const measure = (): void =>
      b.radio.measureEnergy((power) => {
        loudest = Math.max(loudest, power);
        if (sending) measure();
      });
    a.radio.transmit(Uint8Array.from(a.frameTo(NOBODY, FULL_PAYLOAD)), () => (sending = false));
    measure();
    await advanceUntil(rig, () => !sending);
    expectThat(`${loudest} dBm is well above the quiet ${quiet} dBm`, loudest > quiet + 6);
  }),

  radioCheck("calls nothing back after it is closed", async ({ a, b, rig }) => {
    const statuses: TransmitStatus[] = [];
    b.radio.transmit(Uint8Array.from(b.frameTo(NOBODY)), (status) => statuses.push(status));
    await settle(rig, b.radio.close());
    expectEqual("status to a closed radio", await a.send(a.frameTo(b.address)), "no-ack");
    expectEqual("callbacks", [statuses, b.frames], [[], []]);
  }),
];
