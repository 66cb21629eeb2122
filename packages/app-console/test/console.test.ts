import { Buffer } from "node:buffer";
import { debugText, textConsole } from "@rum-mesh/app-console";
import { sensor, sensorCollector } from "@rum-mesh/app-sensor";
import { createNode } from "@rum-mesh/core";
import { edgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { coordinator, DataType, endNode, router } from "@rum-mesh/mac";
import { describe, expect, test, vi } from "vitest";
import { bench, PAN } from "#support/network";

/** A port to which a test attaches terminals. */
function fakePort(sim) {
  let accept;
  return {
    open: (listener) => void (accept = listener),
    close: vi.fn(),
    attach() {
      let onData;
      const terminal = {
        screen: "",
        closed: false,
        /** Types, and gives what is shown in the time that follows. */
        async type(keys, time = 0.5) {
          const from = terminal.screen.length;
          onData?.(Buffer.from(keys));
          await sim.run(seconds(time));
          return terminal.screen.slice(from);
        },
      };
      accept({
        write: (bytes) => (terminal.screen += Buffer.from(bytes).toString()),
        read: (listener) => (onData = listener),
        close: () => (terminal.closed = true),
      });
      return terminal;
    },
  };
}

/** A coordinator, two routers and a sensor in a line. All but the first router have a console. */
async function rig({ sleep, token, logFiles } = {}) {
  const { sim, add, air } = bench();
  const ports = [0, 1, 2].map(() => fakePort(sim));
  const world = { value: 20 };
  const source = { units: "degC", read: () => world.value };
  const hub = await add(
    [],
    [
      coordinator(PAN),
      edgeRouter(),
      sensorCollector(),
      textConsole({ ports: [{ port: ports[0], token }], logFiles, ipv4Addresses: () => ["127.0.0.1"] }),
    ],
  );
  const first = await add([hub], [router(), debugText()]);
  const second = await add([first], [router(), textConsole({ ports: [{ port: ports[1] }] })]);
  const end = await add(
    [second],
    [endNode({ sleep }), sensor({ source }), textConsole({ ports: [{ port: ports[2] }] })],
  );
  const [main, middle, far] = ports.map((port) => port.attach());
  await sim.run(seconds(sleep ? 3 : 0.1));
  return { sim, air, hub, first, end, world, main, middle, far, port: ports[0], type: main.type };
}

test.each([
  [
    "i",
    /PAN ID +0xbaad\r\nChannel +20\r\nShort address +0\r\n.*EUI-64.*2001:db8:1e1:1:baad:ff:fe00:0.*oqpsk-2450/s,
  ],
  ["t", /\n0 +coordinator.*\n`-1 +router.*\n {2}`-2 +router.*\n {4}`-3 +end +[\da-f:]{23} +2 +3 /s],
  ["p3\r", /Node 3: answered in [\d.]+ ms, RSSI \d+, LQI \d+/],
  ["p\n0x2\n", /Node 2: answered/],
  ["p2001:db8:1e1:1:baad:ff:fe00:1\r\0", /Node 1: answered/],
  ["p9\x7f1\r\n", /Node 1: answered/],
  ["Tp\r", /(Node \d: answered.*){3}/s],
  ["d", /phy +oqpsk-2450/],
  ["a", /127\.0\.0\.1/],
  ["A", /prefix +2001:db8:1e1:1::\/64.*baad:ff:fe00:0/s],
  ["I", /--listen ADDRESS/],
  ["?", /C +calibrate/],
  ["z", /no command "z"/],
  ["p9\r", /no node "9"/],
  ["c99\r", /channels 11 to 26, not 99/],
  ["r3\rsoon\r", /"soon" is not a number/],
  ["r3\r9999\r", /6553.5 s/],
  ["f", /folder for logs/],
  ["\x1b[A\x1b[1;5C\x1bOP", /^$/],
])("typing %j shows %s", async (keys, shown) => {
  expect(await (await rig()).type(keys)).toMatch(shown);
});

test("other nodes offer the keys that apply to them", async () => {
  const { middle } = await rig();
  expect(middle.screen).not.toMatch(/channel|calibrate/);
  expect(await middle.type("t")).toMatch(/Parent +1\r\nChildren +3/);
  expect(await middle.type("i")).toMatch(/Hops +2/);
  expect(await middle.type("p0\r")).toMatch(/Node 0: answered/);
  expect(await middle.type("c")).toMatch(/Only the coordinator/);
});

test("n, r, o and P name a node, and show its readings until paused", async () => {
  const { type } = await rig();
  await type("n3\rfront porch\r");
  expect(await type("rFront Porch\r1\r")).toContain("Node 3 (front porch): reports every 1 s");
  expect(await type("", 3)).toBe("");
  expect((await type("o", 3)).match(/Node 3 \(front porch\): 20 degC/g)).toHaveLength(3);
  expect(await type("P", 3)).not.toContain("degC");
  expect(await type("P", 1)).toMatch(/not shown: 3.*degC/s);
  expect(await type("o", 3)).not.toContain("degC");
});

test("T sets every sensor's interval, and says which nodes have none", async () => {
  const { type } = await rig();
  await type("", 70);
  const shown = await type("Tr\r2,5\r", 7);
  expect(shown).toMatch(
    /Node 3: reports every 2.5 s.*Node 1: the interval is pending.*Node 1: the interval failed: The node does not run/s,
  );
});

test("a write that takes long is pending and frees the keys, and its end comes as news", async () => {
  const { type } = await rig({ sleep: { period: seconds(60) } });
  await type("r3\r0\r", 130);
  expect(await type("r3\r10\r", 6)).toContain("Node 3: the interval is pending");
  expect(await type("v3\r")).toMatch(/reading-interval +0 s +number +10: pending/);
  expect(await type("", 60)).toContain("Node 3: reports every 10 s");
});

test("C calibrates at one point or two", async () => {
  const { type, world, hub } = await rig();
  await type("C3\r25\r\r", 6);
  expect(hub.sensors.lastReading(3).value).toBe(25);
  expect(await type("C3\r0\r")).toContain("point 1 of 2 confirmed, at the raw value 20");
  world.value = 30;
  await type("100\r");
  world.value = 25;
  await type("", 5);
  expect(hub.sensors.lastReading(3).value).toBe(50);
});

test("w wakes a sleeping node, and r lets it sleep again", async () => {
  const { type, end } = await rig({ sleep: { period: seconds(2) } });
  expect(await type("t")).toMatch(/`-3 .*sleeps/);
  expect(await type("p3\r", 3)).toContain("answered");
  await type("w3\r", 3);
  expect(end.mac.sleep.woken).toBe(true);
  await type("r3\r10\r");
  expect(end.mac.sleep.woken).toBe(false);
});

test("after c the nodes find the network again, at their old addresses", async () => {
  const { type, end } = await rig();
  expect(await type("c15\r", 120)).toContain("on channel 15");
  expect(end.mac.network).toMatchObject({ channel: 15, address: 3 });
  expect(await type("p3\r")).toContain("answered");
});

test("X turns the radio up, and Q ends only the session", async () => {
  const { type, hub, main, port } = await rig();
  const configure = vi.spyOn(hub.board.radio, "configure");
  await type("XQ");
  expect([configure.mock.calls, main.closed]).toEqual([[[{ txPower: Infinity }]], true]);
  expect(await port.attach().type("p1\r")).toContain("answered");
});

test("Ctrl-C ends a wait, and the keys behind it still count", async () => {
  const { type } = await rig();
  await type("C1\r");
  expect(await type("\x03i")).toContain("PAN ID");
  expect(await type("", 10)).toBe("");
});

test("t shows each link as its node reports it, and until then any LQI", async () => {
  const { first, type } = await rig();
  expect(await type("t")).toMatch(/State +Link\r\n.*`-1 [^\n]* LQI 255\r\n.*`-3 [^\n]* ago\r\n/s);
  await type("", 70);
  first.mac.port(DataType.linkReport).send(0, Uint8Array.of(1, 0, 0, 0, 40, 94));
  await type("");
  expect(await type("t")).toMatch(/`-1 [^\n]* 40% -94 dBm poor\r\n.*`-3 [^\n]* 100% -\d+ dBm\r\n/s);
});

test.each(["s1\rx", "w3\r"])(
  "%j says that it waits for a silent neighbour, and Ctrl-C ends that",
  async (keys) => {
    const { first, type } = await rig();
    await first.stop();
    expect(await type(keys, 3)).toContain("The first hop has not acknowledged yet");
    expect(await type("\x03i")).toContain("PAN ID");
  },
);

test("s streams text both ways, a long paste whole, and no control reaches the sensor", async () => {
  const { main, far, end } = await rig();
  await main.type("s3\r");
  for (const key of "hé\r\x02renamed!\r") await main.type(key, 0.2);
  expect(far.screen).toMatch(/Node 0> hé\r\n.*Node 0> renamed!\r\n/s);
  const lines = Array.from({ length: 150 }, (_, i) => `line ${i} of a long paste`);
  await main.type(`${lines.join("\r")}\r`, 5);
  expect(far.screen.match(/line .*/g)).toEqual(lines);
  await far.type("s0\rback\r\x14");
  expect(main.screen).toContain("Node 3> back");
  expect(await main.type("\x14i")).toContain("PAN ID");
  expect(end.board.storage.keys("sensor")).toEqual([]);
});

test("debug text, streams and names from the air cannot steer the terminal", async () => {
  const { first, end, hub, main, type } = await rig();
  first.debug(`\r\nlow battery \x1b[2J${"x".repeat(120)}`);
  await type("o");
  void end.mac.send(0, Buffer.from("hi\x1b]0;title\x07\u009b"));
  void hub.mac.send(3, Buffer.from("\x02\x1b[31mred"));
  await type("", 6);
  await type("t");
  expect(main.screen).toMatch(/Node 1 says: low battery \\x1b\[2Jx+\r\n.*Node 1 says: x+\r\n/s);
  expect(main.screen).toContain("hi\\x1b]0;title\\x07\\x9b");
  expect(main.screen).toContain("Node 3 (\\x1b[31mred): 20 degC");
  expect(main.screen.replace(/[\r\n]/g, "")).not.toMatch(/\p{Cc}/u);
});

test("f, b and l keep a log with one header, in the folder and nowhere else", async () => {
  const files = {};
  const open = (name) => ({
    empty: !files[name],
    write: (text) => (files[name] = (files[name] ?? "") + text),
    close() {},
  });
  const { type } = await rig({ logFiles: { open } });
  await type("n3\r=1+1\r");
  expect(await type("f../../etc/passwd\r")).toContain("A file name has");
  await type("fmonday\r", 10);
  await type("b", 10);
  await type("l", 5);
  expect(Object.keys(files)).toEqual(["monday.csv"]);
  const row = expect.stringMatching(/^1970-.*Z,[\da-f:]+,3,"'=1\+1",20,"degC"$/);
  expect(files["monday.csv"].split("\r\n")).toEqual([
    "time,eui64,address,name,value,units",
    row,
    row,
    row,
    "",
  ]);
});

describe("with a token", () => {
  test("nothing is shown or done before it, and it is not echoed", async () => {
    const { type, main, first, hub } = await rig({ token: "sesame" });
    first.debug("secret");
    await type("c15\r", 2);
    await type("sesamesesame\r", 2);
    expect(main.screen.replace(/Token: |Wrong token.|\s/g, "")).toBe("");
    expect(hub.mac.network.channel).toBe(20);
    expect(await type("sesame\ri")).toContain("PAN ID");
    expect(main.screen).not.toContain("sesame");
  });

  test("three wrong tries, a second each, or half a minute's silence end the connection", async () => {
    const { type, main, port } = await rig({ token: "sesame" });
    const silent = port.attach();
    await type("sesam\r\r\x03sesame\r", 2.5);
    expect(main.closed).toBe(false);
    await type("", 1);
    expect([main.closed, main.screen.includes("RUM"), silent.closed]).toEqual([true, false, false]);
    await type("", 30);
    expect(silent.closed).toBe(true);
  });
});

test("the seventeenth terminal is turned away, and the rest end with the node", async () => {
  const { port, sim, hub } = await rig();
  const terminals = Array.from({ length: 16 }, () => port.attach());
  await sim.run(seconds(0.1));
  expect(terminals.filter(({ closed }) => closed).map(({ screen }) => screen)).toEqual([
    "The console has 16 users already.\r\n",
  ]);
  await hub.stop();
  expect(terminals.every(({ closed }) => closed)).toBe(true);
});

test("a port that cannot be opened closes those before it", async () => {
  const { sim } = bench();
  const good = fakePort(sim);
  const bad = { open: () => Promise.reject(new Error("in use")), close() {} };
  const node = createNode({
    board: sim.addBoard(),
    plugins: [router(), textConsole({ ports: [{ port: good }, { port: bad }] })],
  });
  await expect(node.start()).rejects.toThrow("in use");
  expect(good.close).toHaveBeenCalledOnce();
});
