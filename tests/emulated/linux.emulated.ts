// The packed builds on an ARM computer with Debian's kernel, whose SPI bus and GPIO lines lead to the chip model.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createNode } from "@rum-mesh/core";
import { milliseconds, seconds } from "@rum-mesh/hal";
import { coordinator, endNode } from "@rum-mesh/mac";
import { pointRegistry } from "@rum-mesh/points";
import { sixlowpan } from "@rum-mesh/sixlowpan";
import { afterAll, afterEach, beforeAll, expect, inject, test } from "vitest";
import { run, RUM, scratch } from "../support/command";
import { COMPUTERS } from "./computers";
import { boot } from "./machine";
import { ROOT } from "./shell";

const KEY = "000102030405060708090a0b0c0d0e0f";
const key = Uint8Array.from(Buffer.from(KEY, "hex"));

let machine;
beforeAll(async () => void (machine = await boot(inject("computer"))));
// So that a test that fails leaves the lines to the next.
afterEach(() => machine.run("kill -9 $(cat pid); rm -rf pid data"));
afterAll(() => machine?.powerOff());

async function neighbour({ sim }, ...plugins) {
  const node = createNode({ board: sim.addBoard({ at: [10, 0] }), plugins });
  await node.start();
  return node;
}

async function interrupts() {
  const { output } = await machine.run("grep 'rum irq' /proc/interrupts");
  return Number(/^ *\d+: +(\d+)/.exec(output)[1]);
}

test("the computer is the one asked for, and its header is not its first GPIO chip", async () => {
  const { output } = await machine.run("uname -m; ls /sys/devices/platform/wires | grep gpiochip");
  expect(output).toBe(`${COMPUTERS[inject("computer")].linux.machine}\ngpiochip1\n`);
});

test("a keyed coordinator admits a node, carries the kernel's pings, and remembers it", async () => {
  const wires = machine.plug();
  const command = `RUM_KEY=${KEY} rum-coordinator --radio auto --channel 20 --data data --tun rum0`;
  const first = machine.start(command);
  await first.prints(/started as .* with at86rf233/);
  const leaf = await neighbour(wires, endNode({ channel: 20, key }), sixlowpan());
  const address = await machine.until(() => leaf.ipv6.address);
  const ping = async (flags) => (await machine.run(`ping6 -W 10 ${flags} ${address}`)).output;

  const before = await interrupts();
  const pings = await ping("-c 5 -s 8");
  expect(pings).toContain("5 packets received");
  // Without its interrupts the driver would find each frame only at its next look, once a second.
  expect(Number(/avg\/max = [\d.]+\/([\d.]+)/.exec(pings)[1])).toBeLessThan(100);
  expect((await interrupts()) - before).toBeGreaterThanOrEqual(10);
  expect(await ping("-c 2 -s 1232")).toContain("2 packets received");
  expect([await first.stop(), wires.chip.state]).toEqual([0, "SLEEP"]);

  const second = machine.start(command);
  await second.prints(/formed/);
  // Under a key a restart costs one frame from each neighbour.
  expect(await ping("-c 3 -s 8")).toMatch(/[23] packets received/);
  expect(await second.stop()).toBe(0);
  expect(first.output()).not.toContain("warning");
  expect([wires.chip.violations, [...wires.clocks]]).toEqual([[], ["mode 0 at 3000000 Hz"]]);
});

test("a sleeping end node on an AT86RF212 joins, puts its chip to sleep, and is reached", async () => {
  const wires = machine.plug({ part: "at86rf212", phy: "bpsk-40" });
  const root = await neighbour(wires, coordinator({ channel: 3 }));
  const node = machine.start(
    "rum-end-node --radio at86rf212 --phy bpsk-40 --sleep 1s --awake-timeout 1s --open --data leaf",
  );
  await node.prints(/joined .* on channel 3 as address 1/);
  await machine.until(() => wires.chip.state === "SLEEP");
  expect(await machine.settle(root.mac.ping(1))).toMatchObject({ status: "answered" });
  expect([await node.stop(), wires.chip.violations]).toEqual([0, []]);
});

test("a router outlasts a noisy bus, a rival and its chip's loss of power, and says so", async () => {
  const wires = machine.plug({ part: "at86rf231" });
  const root = await neighbour(wires, coordinator({ channel: 11 }));
  const ping = async () => (await machine.settle(root.mac.ping(1))).status;
  const node = machine.start(
    "rum-router --radio auto --channel 11 --gpio pinctrl-rp1 --spi-speed 2000000 --open --data router",
  );
  await node.prints(/joined/);

  expect(await machine.run("rum sniff --radio auto --channel 11 --spi-speed 7000000")).toEqual({
    status: 1,
    output: expect.stringMatching(/line 24 of \/dev\/gpiochip1 for rst \(EBUSY\)/),
  });
  expect([await ping(), [...wires.clocks]]).toEqual(["answered", ["mode 0 at 2000000 Hz"]]);

  wires.reliableUpTo = 1e6;
  await ping();
  await node.prints(/warning: A frame .*bad FCS.*--spi-speed/);
  wires.reliableUpTo = Infinity;

  wires.chip.powered = false;
  wires.chip.powered = true;
  await node.prints(/warning: .*check its supply/);
  await machine.pass(seconds(1));
  expect([await ping(), await node.stop()]).toEqual(["answered", 0]);
});

test("a bus that garbles frames is refused at the start, and the advice mends it", async () => {
  machine.plug({ part: "at86rf230" }).reliableUpTo = 1e6;
  expect(await machine.run("rum-router --radio auto")).toEqual({
    status: 1,
    output: expect.stringMatching(/came back wrong from its frame buffer.*--spi-speed/),
  });
  const node = machine.start("rum-router --radio auto --spi-speed 1000000");
  await node.prints(/started as .* with at86rf230/);
  expect(await node.stop()).toBe(0);
});

test("LEDs keep their sense, and a button that bounces is pressed once", async () => {
  const { sim, levels } = machine.plug();
  const program = machine.start("node /app/lines.mjs");
  await program.prints(/ready/);
  expect(levels.slice(5, 8)).toEqual([false, true, true]);
  const bounceTo = (level) => {
    for (let i = 0; i < 7; i++)
      sim.clock.timer(() => (levels[7] = i % 2 ? !level : level)).start(milliseconds(20 + i));
    return machine.pass(milliseconds(500));
  };
  await bounceTo(false);
  await bounceTo(true);
  expect(levels.slice(5, 7)).toEqual([true, false]);
  await bounceTo(false);
  expect(await program.stop()).toBe(0);
  expect(program.output().match(/press \d+/g)).toEqual(["press 1", "press 2"]);
});

test("GPIO lines are points: a contact, a count of pulses, and an output with a safe state", async () => {
  const wires = machine.plug();
  const { levels } = wires;
  const root = await neighbour(wires, coordinator({ channel: 11 }), pointRegistry());
  await machine.run("echo 'output: [{ name: valve, gpio: 5, activeLow: true, safe: off }]' > io.yaml");
  const flags = "--radio auto --channel 11 --interval 1s --config io.yaml --open --data io";
  const node = machine.start(`rum-router ${flags} --sensor door=gpio:7 --sensor rain=pulses:8 --sensor auto`);
  const shows = (name, value) =>
    machine.until(() => root.registry.points(1).find((point) => point.name === name)?.value === value);
  await shows("door", false);
  for (const level of [true, false, true, false, true, false]) {
    levels[7] = levels[8] = level;
    await shows("door", level);
    await machine.pass(milliseconds(100));
  }
  await shows("rain", 3);
  expect(levels[5]).toBe(true);
  expect([await machine.settle(root.registry.write(1, "valve", true)), levels[5]]).toEqual([
    { state: "confirmed" },
    false,
  ]);
  expect([await node.stop(), levels[5]]).toEqual([0, true]);
});

test("a console opens on a serial port", async () => {
  const node = machine.start("rum-router --serial /dev/ptmx");
  await node.prints(/started as/);
  expect(await node.stop()).toBe(0);
});

test("a simulation gives the same bytes as on the host, and they decode the same", async () => {
  const folder = scratch();
  const sim = (scenario) => ["sim", scenario, "--pcap", "air.pcap"];
  expect(await run([...RUM, ...sim(`${ROOT}scenarios/chain.yaml`)], { cwd: folder })).toMatchObject({
    status: 0,
  });
  const { stdout } = await run([...RUM, "decode", "air.pcap"], { cwd: folder });
  const digest = (bytes) => `${createHash("sha256").update(bytes).digest("hex")}  -\n`;
  expect(await machine.run(`rum ${sim("/app/chain.yaml").join(" ")}`)).toMatchObject({ status: 0 });
  expect((await machine.run("sha256sum < air.pcap; rum decode air.pcap 2> log | sha256sum")).output).toBe(
    digest(readFileSync(`${folder}/air.pcap`)) + digest(stdout),
  );
});

test.each([
  ["@koromix", "--radio auto", /koffi.*ARMv7.*glibc 2\.34.*does not load on this/],
  ["@libsql", "--data data", /libsql.*ARMv7.*does not load on this/],
])(
  "where the binary in %s does not load, the error says which computers work",
  async (scope, flags, message) => {
    const folder = `/app/node_modules/${scope}`;
    await machine.run(`mv ${folder} aside`);
    const outcome = await machine.run(`rum-router ${flags}`);
    await machine.run(`mv aside ${folder}`);
    expect(outcome).toEqual({ status: 1, output: expect.stringMatching(message) });
  },
);
