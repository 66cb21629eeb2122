import { fromHex, fromLatin1, toHex } from "@rum-mesh/bytes";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { identifyRcp, RcpError, spinelRadio } from "@rum-mesh/radio-spinel";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { addDongle, frameTo, pair } from "./support";

/** A device that answers each write as the function says, at once. */
function device(answer) {
  const self = {
    written: [],
    read: (onData, onEnd) => Object.assign(self, { onData, onEnd }),
    write(bytes) {
      self.written.push(...bytes);
      const reply = answer(toHex(bytes), self);
      if (reply) self.onData(reply);
    },
    close: () => (self.isClosed = true),
  };
  return self;
}
const answering = (question, reply) => () => device((hex) => hex.includes(question) && reply);
const modelOf = (variant) => (sim) => addDongle(sim, { variant }).model.connect();
const MENU = "\r\nGecko Bootloader v2.04.03\r\n1. upload gbl\r\n2. run\r\n3. ebl info\r\nBL > \0";

const UNUSABLE = [
  ["no-answer", () => device(() => {})],
  ["garbled", () => device(() => fromHex("00f880fe78"))],
  ["garbled", () => device((hex) => fromHex(hex))],
  ["disconnected", () => device((_, self) => void self.onEnd())],
  ["disconnected", () => device(() => expect.unreachable("a write that throws"))],
  ["ezsp", answering("1ac038bc7e", fromHex("1ac1020b0a527e"))],
  ["z-stack", answering("fe00210120", fromHex("fe02610159063d"))],
  ["cpc", answering("14000a00c455d3", fromHex("14001600c457e5 06001000 03000000 04000000"))],
  ["bootloader", answering("0d0a", fromLatin1(MENU))],
  ["bootloader", () => device(() => fromLatin1("rst:0x1 (POWERON),boot:0x4\r\nwaiting for download\r\n"))],
  ["too-old", modelOf("api-3")],
  ["not-rcp", modelOf("ncp")],
];

describe.each([
  ["identifyRcp", (sim, connect) => identifyRcp(connect(), { clock: sim.clock })],
  ["open", (sim, connect) => spinelRadio({ clock: sim.clock, connect }).open(() => {})],
])("%s", (_, attempt) => {
  test.each(UNUSABLE)("fails within 5 s with the reason %s (%#)", async (reason, connect) => {
    const sim = createSimulation();
    const error = await sim
      .settle(
        attempt(sim, () => connect(sim)),
        seconds(5),
      )
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RcpError);
    expect(error.reason).toBe(reason);
  });

  test("sends no digit that a bootloader's menu would act on", async () => {
    const [sim, silent] = [createSimulation(), device(() => {})];
    await sim.settle(attempt(sim, () => silent)).catch(() => {});
    expect(silent.written.length).toBeGreaterThan(50);
    expect(String.fromCharCode(...silent.written)).not.toMatch(/[12]/);
  });
});

test.each([{}, { variant: "usb" }, { lag: milliseconds(300) }])(
  "an RCP with %o is identified",
  async (options) => {
    const sim = createSimulation();
    const { model, board } = addDongle(sim, options);
    expect(await sim.settle(identifyRcp(model.connect(), { clock: sim.clock }))).toEqual({
      firmware: `OPENTHREAD/model; ${options.variant ?? "generic"}`,
      apiVersion: 11,
      eui64: board.eui64,
    });
  },
);

test("an RCP that is still booting is identified", async () => {
  const sim = createSimulation();
  const { model } = addDongle(sim);
  model.inject("quiet-reset");
  expect(await sim.settle(identifyRcp(model.connect(), { clock: sim.clock }))).toMatchObject({
    apiVersion: 11,
  });
});

test("open gives up on an RCP that keeps resetting", async () => {
  const sim = createSimulation();
  const { model, radio } = addDongle(sim, { lag: milliseconds(20) });
  const crashes = sim.clock.timer(() => (model.inject("reset"), crashes.start(milliseconds(60)))).start(0);
  await expect(
    sim.settle(
      radio.open(() => {}),
      seconds(5),
    ),
  ).rejects.toThrow("keeps resetting");
});

test("a dongle that leaves the bus at a reset is awaited, and closing turns it off without another", async () => {
  const { sim, model, radio, peer, events } = await pair({ variant: "usb" });
  radio.close();
  await sim.run(milliseconds(10));
  expect([events.length, await peer.send(frameTo(1, 2))]).toEqual([1, "no-ack"]);
  expect(model.connect).not.toThrow();
});

test("open passes on what connect throws, leaves nothing running, and can be tried again", async () => {
  const sim = createSimulation();
  const { model, radio } = addDongle(sim);
  model.inject("unplug");
  await expect(sim.settle(radio.open(() => {}))).rejects.toThrow("unplugged");
  await sim.run(seconds(5));
  expect(radio.inspect().state).toBe("closed");
  await sim.settle(radio.open(() => {}));
  expect(radio.isReady).toBe(true);
});

test("with waitForRcp, open waits for the dongle and says why, once", async () => {
  const { host, model, radio, sim, events } = await pair({ driver: { waitForRcp: true } });
  radio.close();
  events.length = 0;
  model.inject("unplug", seconds(30));
  await sim.settle(
    radio.open(() => {}),
    seconds(32),
  );
  expect(events).toMatchObject([
    { kind: "retrying", error: { message: "The model RCP is unplugged" } },
    { kind: "ready" },
  ]);
  radio.configure({ channel: 20, panId: 0xbaad });
  expect(await host.send(frameTo(2))).toBe("sent");
});

test("closing ends an open that is under way, and closes a stream that comes too late", async () => {
  const [sim, late] = [createSimulation(), device(() => {})];
  const radio = spinelRadio({ clock: sim.clock, connect: async () => late });
  const opening = radio.open(() => {});
  radio.close();
  await expect(sim.settle(opening)).rejects.toThrow("closed while it was opening");
  expect([late.isClosed, late.written]).toEqual([true, []]);
});
