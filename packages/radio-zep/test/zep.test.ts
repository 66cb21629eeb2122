import { writeFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { milliseconds } from "@rum-mesh/hal";
import { radioCompliance } from "@rum-mesh/hal/testing";
import { PHYS } from "@rum-mesh/ieee802154";
import { bridgeZep, zepRadio } from "@rum-mesh/radio-zep";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, onTestFinished, test } from "vitest";
import { run, scratch } from "#support/command";
import { needs } from "#support/needs";
import { eventually, udpSocket } from "#support/serving";

const BEACON_REQUEST = Uint8Array.of(0x03, 0x08, 1, 0xff, 0xff, 0xff, 0xff, 0x07);
const STEP = 500;

/** Real sockets under virtual time, which waits for them: so a loaded machine changes nothing. */
function bench(phy = "oqpsk-2450") {
  const sim = createSimulation({ phy });
  async function advance(duration) {
    for (let left = duration; left > 0; left -= STEP) {
      await sim.run(Math.min(left, STEP));
      for (let turn = 0; turn < 3; turn++) await setImmediate();
    }
  }
  async function open(options) {
    const radio = zepRadio({ clock: sim.clock, ...options });
    const heard = [];
    await radio.open((frame) => heard.push(frame));
    onTestFinished(() => radio.close());
    await advance(STEP);
    const shout = () => (radio.transmit(BEACON_REQUEST, () => {}), advance(milliseconds(5)));
    return { radio, heard, shout, port: radio.port };
  }
  return { sim, advance, open };
}

describe.each(["oqpsk-2450", "oqpsk-250"])("ZEP radios on %s that attach to a fourth", (phy) => {
  test.each(radioCompliance)("$name", async (check) => {
    const { sim, advance, open } = bench(phy);
    const host = await open({ phy, listen: { port: 0 } });
    const radios = [0, 1, 2].map(() => zepRadio({ clock: sim.clock, phy, peers: [{ port: host.port }] }));
    await expect(check.run({ radios, channels: PHYS[phy].channels, advance })).resolves.toBeUndefined();
  });
});

test("a radio hears those it is attached to, each once, and nobody beyond", async () => {
  const { open } = bench();
  const a = await open({ listen: { port: 0 } });
  const b = await open({ listen: { port: 0 }, peers: [{ port: a.port }] });
  const c = await open({ peers: [{ port: b.port }] });
  const both = await open({ peers: [{ port: a.port }, { port: b.port }] });
  const whoHears = async (sender) => (
    await sender.shout(),
    [a, b, c, both].map(({ heard }) => heard.splice(0).length)
  );
  expect(await whoHears(a)).toEqual([0, 1, 0, 1]);
  expect(await whoHears(b)).toEqual([1, 0, 1, 1]);
  expect(await whoHears(c)).toEqual([0, 1, 0, 1]);
  expect(await whoHears(both)).toEqual([1, 1, 1, 0]);
});

test("what is not ZEP is counted, and makes its sender no neighbour", async () => {
  const { radio, port } = await bench().open({ listen: { port: 0 } });
  (await udpSocket()).send("hello", port);
  await eventually(() => expect(radio.inspect()).toMatchObject({ "not-zep-2": 1, neighbours: 0 }));
});

test("a bridge acknowledges for a radio while it listens, and tells it of the other side's ACKs", async () => {
  const { sim, advance, open } = bench();
  const bridge = await bridgeZep({ port: 0, addRadio: () => sim.addBoard({ at: [1, 0] }).radio });
  onTestFinished(() => bridge.close());
  const { radio: simulated } = sim.addBoard({ at: [0, 0] });
  simulated.open(() => {});
  simulated.configure({ channel: 20, panId: 1, shortAddress: 1 });
  const guest = await open({ peers: [{ port: bridge.port }] });
  guest.radio.configure({ channel: 20, panId: 1, shortAddress: 2 });

  async function send(radio, to) {
    let status;
    await advance(STEP);
    radio.transmit(Uint8Array.of(0x61, 0x88, to, 1, 0, to, 0, 9, 0), (result) => (status = result));
    while (!status) await advance(STEP);
    return status;
  }
  expect([await send(simulated, 2), await send(guest.radio, 1), await send(guest.radio, 3)]).toEqual([
    "sent",
    "sent",
    "no-ack",
  ]);
  expect(guest.heard).toHaveLength(1);
  guest.radio.listen(false);
  expect(await send(simulated, 2)).toBe("no-ack");
});

test("tshark reads a greeting, a status and a frame as ZEP", async (context) => {
  needs(context, "tshark", "text2pcap");
  const wire = await udpSocket();
  const { radio, shout } = await bench().open({ peers: [{ port: wire.port }] });
  radio.configure({ channel: 20 });
  // As a bridge does, this asks for the status.
  wire.send(Uint8Array.of(0x45, 0x58, 2, 2, 0x52, 0x55, 0x4d, 1), wire.lastSender);
  await eventually(() => expect(wire.packets).toHaveLength(2));
  await shout();
  const folder = scratch();
  const dump = wire.packets.map((bytes) => `0000 ${bytes.toString("hex").replace(/../g, "$& ")}\n`);
  writeFileSync(`${folder}/dump`, dump.join(""));
  await run(["text2pcap", "-u", "17754,17754", `${folder}/dump`, `${folder}/zep.pcap`]);
  const fields = ["zep.version", "zep.type", "zep.channel_id", "wpan.cmd", "wpan.fcs_ok", "_ws.malformed"];
  const { stdout } = await run([
    ...["tshark", "-r", `${folder}/zep.pcap`, "-T", "fields", "-E", "separator=,"],
    ...fields.flatMap((field) => ["-e", field]),
  ]);
  expect(stdout.replaceAll("True", "1").trim().split("\n")).toEqual([
    "2,2,,,,",
    "2,1,255,,1,",
    "2,1,20,0x07,1,",
  ]);
});
