// Each trap of an RCP, first as it bites a host that does the obvious, and then as the driver avoids it.
import { fromHex, toHex } from "@rum-mesh/bytes";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { encodeSpinel, spinelReader } from "@rum-mesh/radio-spinel";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { addDongle, frameTo, pair, station } from "./support";

const SECURED = fromHex("6998 07 adba 0200 0100 05 11223344 c0ffee00 a1a2a3a4");
const FOREIGN_BEACON = fromHex("0080 07 3412 0200 ff00 06 01");
const TIMES = "00000000 00000000";

/** Like `pair`, with a host that turns the radio on, sets its addresses, and listens. */
async function naive(options) {
  const sim = createSimulation();
  const { model } = addDongle(sim, options);
  const [stream, read, packets, air] = [model.connect(), spinelReader(), [], []];
  stream.read(
    (bytes) => packets.push(...read(bytes)),
    () => {},
  );
  sim.on("frame", ({ frame }) => air.push(frame));
  let id = 0;
  const write = (command, property, hex = "") => {
    const mine = (id = (id % 15) + 1);
    const from = packets.length;
    stream.write(encodeSpinel({ id, command, property, value: fromHex(hex) }));
    return async () => (
      await sim.run(seconds(0.5)),
      packets.slice(from).find((packet) => packet.id === mine)
    );
  };
  const host = {
    set: (property, hex) => write(3, property, hex),
    get: (property) => write(2, property),
    send: (frame, fields = "") =>
      write(3, 0x71, `${toHex(Uint8Array.of(frame.length + 2, 0, ...frame))} 0000 14 ${fields}`),
    received: () =>
      packets.filter((packet) => packet.id === 0 && packet.property === 0x71).map(({ value }) => value),
  };
  for (const [property, hex] of [
    [0x20, "01"],
    [0x21, "14"],
    [0x36, "adba"],
    [0x35, "0100"],
    [0x37, "01"],
  ])
    host.set(property, hex);
  const peer = await station(sim, sim.addBoard({ at: [5, 0] }).radio, { shortAddress: 2 });
  return { sim, air, host, peer, model };
}

describe("a secured frame", () => {
  test.each([
    ["does not call it secured", `04 03 01 01 01 00 ${TIMES}`],
    ["does not call it a retransmission", `04 03 01 01 00 01 ${TIMES}`],
    ["leaves out the times", "04 03 01 01 01 01"],
  ])("is spoilt, and reported as sent, for a host that %s", async (_, fields) => {
    const { host, peer } = await naive();
    expect((await host.send(SECURED, fields)()).value[0]).toBe(0);
    expect(peer.received[0].frame).not.toEqual(SECURED);
  });

  test.each(["generic", "api-6"])("passes unchanged through the driver on %s", async (variant) => {
    const { host, peer } = await pair({ variant });
    await host.send(SECURED);
    expect(peer.received[0].frame).toEqual(SECURED);
  });
});

test("omitted retries mean 16 attempts, and the driver makes 4", async () => {
  const [bitten, ours] = [await naive(), await pair()];
  await bitten.host.send(frameTo(9))();
  await ours.host.send(frameTo(9));
  expect([bitten.air.length, ours.air.length]).toEqual([16, 4]);
});

test("a second transmit overwrites the first, which is never answered; the driver refuses it", async () => {
  const { host } = await naive({ baud: 12e6 });
  const [first, second] = [host.send(frameTo(2)), host.send(frameTo(2, 5))];
  expect([await first(), (await second()).value[0]]).toEqual([undefined, 0]);

  const { radio } = await pair();
  radio.transmit(frameTo(2), () => {});
  expect(() => radio.transmit(frameTo(2), () => {})).toThrow("one request at a time");
});

test("a change of channel loses the transmit under way; the driver makes it wait", async () => {
  const bitten = await naive();
  const lost = bitten.host.send(frameTo(2));
  bitten.host.set(0x21, "15");
  expect([await lost(), bitten.peer.received]).toEqual([undefined, []]);

  const { host, peer, radio } = await pair();
  const sent = host.send(frameTo(2));
  radio.configure({ channel: 21 });
  expect(await sent).toBe("sent");
  peer.radio.configure({ channel: 21 });
  expect(await host.send(frameTo(2))).toBe("sent");
});

test("a sleeping RCP listens after a transmit or a scan; the driver puts it to sleep again", async () => {
  const bitten = await naive();
  bitten.host.set(0x37, "00");
  await bitten.host.send(frameTo(2))();
  expect(await bitten.peer.send(frameTo(1, 2))).toBe("sent");

  const { sim, host, peer, radio } = await pair();
  radio.listen(false);
  for (const request of [() => host.send(frameTo(2)), host.energy]) {
    await request();
    await sim.run(milliseconds(1));
    expect(await peer.send(frameTo(1, 2))).toBe("no-ack");
  }
});

test("a setting is refused while an ACK goes out; the driver offers it again", async () => {
  /** Acts so that the request arrives during the ACK. */
  const duringAck = ({ sim }, action) => {
    const stop = sim.on("frame", ({ frame }) => frame.length === 3 && (stop(), action()));
  };
  const bitten = await naive();
  let answer;
  duringAck(bitten, () => (answer = bitten.host.set(0x37, "00")));
  await bitten.peer.send(frameTo(1, 2));
  expect(await answer()).toMatchObject({ property: 0, value: fromHex("04") });

  const ours = await pair();
  duringAck(ours, () => ours.radio.listen(false));
  await ours.peer.send(frameTo(1, 2));
  await ours.sim.run(milliseconds(5));
  expect([await ours.peer.send(frameTo(1, 2)), ours.radio.faults.refusal]).toEqual(["no-ack", 0]);
});

test("the RCP takes channel 99, and the driver does not", async () => {
  expect(await (await naive()).host.set(0x21, "63")()).toMatchObject({
    property: 0x21,
    value: fromHex("63"),
  });
  const { radio } = await pair();
  expect(() => radio.configure({ channel: 99 })).toThrow(RangeError);
});

test("beacons of other PANs come up, and the driver drops them", async () => {
  const [bitten, ours] = [await naive(), await pair()];
  for (const { peer, sim } of [bitten, ours])
    await peer.send(FOREIGN_BEACON).then(() => sim.run(seconds(0.1)));
  expect([bitten.host.received().length, ours.host.received.length]).toEqual([1, 0]);
});

test("a reset forgets everything, and the driver sets it again", async () => {
  const [bitten, ours] = [await naive(), await pair()];
  for (const { model, sim } of [bitten, ours]) await (model.inject("reset"), sim.run(seconds(0.1)));
  expect((await bitten.host.send(frameTo(2))()).value).toEqual(fromHex("04"));
  expect([await bitten.peer.send(frameTo(1, 2)), await ours.peer.send(frameTo(1, 2))]).toEqual([
    "no-ack",
    "sent",
  ]);
});

test("every RCP acknowledges address 0, even once told that it has no second address; not so under the driver", async () => {
  const bitten = await naive();
  await bitten.host.set(0x3c, "feff")();
  expect(await bitten.peer.send(frameTo(0, 2))).toBe("sent");
  for (const variant of ["generic", "api-6"])
    expect(await (await pair({ variant })).peer.send(frameTo(0, 2))).toBe("no-ack");
});

test("ACKs say that a frame is pending, but not under the driver", async () => {
  const [bitten, ours] = [await naive(), await pair()];
  for (const { peer } of [bitten, ours]) await peer.send(frameTo(1, 2));
  expect([bitten.air[1][0], ours.air[1][0]]).toEqual([0x12, 0x02]);
});

test("an EUI-64 in the byte order of the air is another one; the driver turns it round", async () => {
  const frame = fromHex("618c 07 adba 0807060504030201 0200");
  const [bitten, ours] = [await naive(), await pair()];
  await bitten.host.set(0x34, "0807060504030201")();
  ours.radio.configure({ eui64: 0x0102030405060708n });
  expect([await bitten.peer.send(frame), await ours.peer.send(frame)]).toEqual(["no-ack", "sent"]);
});

test("LQI is 0, and the driver's falls with the signal", async () => {
  const bitten = await naive();
  await bitten.peer.send(frameTo(1, 2));
  await bitten.sim.run(seconds(0.1));
  expect(bitten.host.received()[0][2 + frameTo(1).length + 2 + 4 + 2 + 1]).toBe(0);

  const { sim, host } = await pair();
  for (const distance of [10, 30, 50, 80])
    await (await station(sim, sim.addBoard({ at: [distance, 0] }).radio, {})).send(frameTo(1, 3));
  await sim.run(seconds(0.1));
  const [near, ...farther] = host.received.map(({ lqi }) => lqi);
  expect([near, new Set([near, ...farther]).size]).toEqual([255, 4]);
  expect(farther).toEqual(farther.toSorted((a, b) => b - a));
});

test.each(["generic", "api-6"])(
  "on %s the signal strength is the last frame's, and the driver scans",
  async (variant) => {
    const [bitten, ours] = [await naive({ variant }), await pair({ variant })];
    for (const { peer } of [bitten, ours]) await peer.send(frameTo(1, 2));
    expect(new Int8Array((await bitten.host.get(0x26)()).value)[0]).toBeGreaterThan(-75);
    expect(await ours.host.energy()).toBeLessThan(-100);
  },
);

test("the simulation's RCP sends into a busy channel and waits 16 ms for each ACK, which the driver sits out", async () => {
  const outcomes = [];
  for (const variant of ["generic", "simulation"]) {
    const { sim, host, radio } = await pair({ variant });
    const jammer = sim.antennaOf(sim.addBoard({ at: [1, 0] }));
    jammer.channel = 20;
    jammer.transceiver = { wants: () => false, sent: () => jammer.send(new Uint8Array(125)) };
    jammer.transceiver.sent();
    const start = sim.clock.now();
    outcomes.push([
      await host.send(frameTo(9)),
      sim.clock.now() - start > milliseconds(64),
      radio.faults.silence,
    ]);
  }
  expect(outcomes).toEqual([
    ["channel-busy", false, 0],
    ["no-ack", true, 0],
  ]);
});

test("with lag, frames come up after the channel has changed, and the driver credits none to the new one", async () => {
  const slow = { lag: milliseconds(30), jitter: milliseconds(20) };
  const [bitten, ours] = [await naive(slow), await pair(slow)];
  await bitten.peer.send(frameTo(1, 2));
  expect(bitten.host.received()).toHaveLength(0);
  await bitten.host.set(0x21, "15")();
  expect(bitten.host.received()).toHaveLength(1);

  // On each channel somebody keeps saying which it is.
  const { sim, radio } = ours;
  for (const channel of [11, 12, 13]) {
    const other = await station(sim, sim.addBoard({ at: [0, 5] }).radio, { channel });
    const say = () =>
      other.radio.transmit(frameTo(0xffff, channel).with(0, 0x41), () => timer.start(milliseconds(4)));
    const timer = sim.clock.timer(say).start(0);
  }
  const heard = [];
  for (let i = 0; i < 150; i++) {
    const channel = 11 + (i % 3);
    radio.configure({ channel });
    await sim.run(milliseconds(1 + ((i * 37) % 150)));
    heard.push(...ours.host.received.splice(0).map(({ frame }) => frame[7] === channel));
  }
  expect([heard.length > 100, heard.includes(false)]).toEqual([true, false]);
});
