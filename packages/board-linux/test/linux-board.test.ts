import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync, writeSync } from "node:fs";
import { linuxBoard, realClock } from "@rum-mesh/board-linux";
import { radioDriver } from "@rum-mesh/board-spec";
import { createNode } from "@rum-mesh/core";
import { memoryStorage } from "@rum-mesh/hal";
import { storageCompliance } from "@rum-mesh/hal/testing";
import { loadSystem } from "@rum-mesh/linux-system";
import { coordinator, endNode } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";
import { describe, expect, test, vi } from "vitest";
import { run, scratch } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { bundle } from "#support/bundle";
import { createKernel, WIRES } from "./kernel";
import { fileStorage } from "../src/storage";

const PATIENCE = { timeout: 30_000, interval: 10 };
const INTERNAL = "gpio-brcmstb@107d508500";
const readyRadio = () => createSimulation().addBoard().radio;
const wired = ({ system }, options) => linuxBoard({ radio: radioDriver(), ...WIRES, system, ...options });

describe("with only the system calls replaced", () => {
  test.each([
    { part: "at86rf233", phy: "oqpsk-2450", channel: 20 },
    { part: "at86rf212", phy: "bpsk-40", channel: 3 },
  ])("a coordinator on an $part admits a node and carries data both ways", async ({ part, phy, channel }) => {
    const kernel = createKernel({ part, phy });
    const board = wired(kernel, { radio: radioDriver(undefined, { phy }) });
    const root = createNode({ board, plugins: [coordinator({ channel })] });
    const leaf = createNode({ board: kernel.sim.addBoard({ at: [10, 0] }), plugins: [endNode({ channel })] });
    await root.start();
    await leaf.start();
    await vi.waitUntil(() => leaf.mac.network, PATIENCE);
    await vi.waitUntil(
      async () => (await root.mac.ping(leaf.mac.network.address)).status === "answered",
      PATIENCE,
    );

    const payload = Uint8Array.from({ length: 111 }, (_, i) => 255 - i);
    const received = [];
    root.mac.on("data", (message) => received.push(message.payload));
    await vi.waitUntil(async () => (await leaf.mac.send(0, payload), received.length), PATIENCE);
    expect(received[0]).toEqual(payload);
    expect(board.radio.inspect()).toMatchObject({ chip: part, resets: 0 });

    await Promise.all([root.stop(), leaf.stop()]);
    board.close();
    expect(kernel.spi).toEqual({ mode: 0, bits: 8, speed: 3_000_000, clocked: 3_000_000 });
    expect([kernel.chip.violations, kernel.files.size]).toEqual([[], 0]);
  });

  test("LEDs and a button keep their sense on lines that are active low", async () => {
    const kernel = createKernel();
    const board = wired(kernel, { leds: [5, { line: 6, activeLow: true }], button: 7 });
    const levels = () => [5, 6].map((line) => kernel.lines.get(line).level);
    expect(levels()).toEqual([false, true]);
    for (const led of board.leds) led.on = true;
    expect([levels(), board.leds[1].on]).toEqual([[true, false], true]);

    const button = kernel.lines.get(7);
    const pressed = vi.fn();
    const stop = board.button.onPress(pressed);
    for (const level of [false, true, false]) button.drive(level);
    await vi.waitUntil(() => pressed.mock.calls.length > 0, PATIENCE);
    expect([pressed.mock.calls.length, button.debounce]).toEqual([2, 10_000]);
    expect(button.onReady, "a wake-up with no event").not.toThrow();
    stop();
    expect(button.onReady).toBeUndefined();
    board.close();
    expect(() => (board.leds[0].on = false)).toThrow("The board is closed");
  });

  test.each([
    [{ spi: "/dev/spidev9.9" }, /Cannot open \/dev\/spidev9.9 \(ENOENT\): turn SPI on/],
    [{ gpio: "/dev/gpiochip9" }, /gpiodetect/],
    [{ gpio: WIRES.spi }, /not a GPIO chip/],
    [{ pins: undefined }, /needs `spi`.*and `pins`/],
    [{ spiSpeed: 8e6 }, /up to 7500000/],
    [{ button: 54 }, /button cannot be line 54: \/dev\/gpiochip0 has lines 0 to 53/],
    [{ leds: [23] }, /led cannot be line 23: irq has that line/],
  ])("%j says what to check, and leaves nothing open", (options, message) => {
    const kernel = createKernel();
    expect(() => wired(kernel, options)).toThrow(message);
    expect(kernel.files.size).toBe(0);
  });

  test("a second board is told who might have its lines", () => {
    const kernel = createKernel();
    wired(kernel);
    expect(() => wired(kernel)).toThrow(/line 24 of \/dev\/gpiochip0 for rst \(EBUSY\).*gpioinfo/);
  });

  test("a second board's speed does not become the first one's", () => {
    const kernel = createKernel();
    const { radio: spi } = wired(kernel, { radio: (wiring) => wiring.spi, spiSpeed: 1e6 });
    expect(() => wired(kernel, { spiSpeed: 7e6 })).toThrow("EBUSY");
    spi.transfer(Uint8Array.of(0x81, 0));
    expect(kernel.spi).toMatchObject({ speed: 7e6, clocked: 1e6 });
  });

  test.each([
    ["a Pi 5 before Linux 6.6.45", { 0: INTERNAL, 1: INTERNAL, 4: "pinctrl-rp1" }, undefined, "pinctrl-rp1"],
    ["a Pi 5 with gaps in its numbers", { 10: INTERNAL, 15: "pinctrl-rp1" }, undefined, "pinctrl-rp1"],
    ["a Pi 4", { 0: "raspberrypi-exp-gpio", 1: "pinctrl-bcm2711" }, undefined, "pinctrl-bcm2711"],
    ["another computer", { 0: "gpio-0-31", 1: "gpio-32-63" }, undefined, "gpio-0-31"],
    ["a service that may open only the first", { 0: "gpio-0-31", 1: "EPERM" }, undefined, "gpio-0-31"],
    ["a user who gives a label", { 0: "pinctrl-rp1", 1: "EACCES", 2: "ftdi-cbus" }, "ftdi-cbus", "ftdi-cbus"],
    ["a user who gives a name", { 0: "pinctrl-rp1", 2: "ftdi-cbus" }, "gpiochip2", "ftdi-cbus"],
    ["a user who gives a path", { 0: INTERNAL, 4: "pinctrl-rp1" }, "/dev/gpiochip0", INTERNAL],
  ])("%s gets the right GPIO chip", (_, chips, gpio, label) => {
    const kernel = createKernel({ chips });
    const board = wired(kernel, { gpio, leds: [5], button: 6 });
    expect([...kernel.lines.values()].map((line) => line.label)).toEqual(Array(5).fill(label));
    board.close();
    expect(kernel.files.size).toBe(0);
  });

  test.each([
    [{ 0: INTERNAL, 4: "EPERM" }, undefined, /gpiochip4 \(EPERM\).*DeviceAllow=char-gpiochip/],
    [{ 0: "EACCES" }, undefined, /gpiochip0 \(EACCES\).*usually gpio/],
    [{ 0: "a", 1: "EACCES" }, "b", /gpiochip1 \(EACCES\)/],
    [{ 0: "a" }, "b", /No GPIO chip has the label b: this computer has \/dev\/gpiochip0 \(a\)/],
    [{ 0: "a", 1: "a" }, "a", /More than one GPIO chip has the label a/],
    [{}, undefined, /gpiochip0 \(ENOENT\)/],
  ])("among the GPIO chips %j, none is guessed for %s", (chips, gpio, message) => {
    const kernel = createKernel({ chips });
    expect(() => wired(kernel, { gpio })).toThrow(message);
    expect(kernel.files.size).toBe(0);
  });

  test("a node on a chip with no power does not start, and says why", async () => {
    const kernel = createKernel();
    kernel.chip.powered = false;
    await expect(createNode({ board: wired(kernel), plugins: [coordinator()] }).start()).rejects.toThrow(
      "check its power",
    );
  });
});

describe.runIf(process.platform === "linux")("with the real system calls", () => {
  test("a file that is missing or no SPI device is named", () => {
    const spi = `${scratch()}/spidev`;
    const open = () => linuxBoard({ radio: radioDriver(), ...WIRES, spi });
    expect(open).toThrow("(ENOENT): turn SPI on");
    writeFileSync(spi, "");
    expect(open).toThrow("(ENOTTY): it is not an SPI device");
  });

  test("the kernel follows a pointer in a structure, as spidev must", () => {
    const SIOCGIFCONF = 0x8912;
    const system = loadSystem();
    const [list, request] = [Buffer.alloc(4096), Buffer.alloc(16)];
    request.writeInt32LE(list.length);
    request.writeBigUInt64LE(system.addressOf(list), process.arch.includes("64") ? 8 : 4);
    const socket = system.socket(2, 2);
    system.ioctl(socket, SIOCGIFCONF, request);
    system.close(socket);
    expect(list.toString("latin1", 0, 3)).toBe("lo\0");
  });

  test("a watched descriptor calls back when it can be read, as a line with an event must", async (context) => {
    needs(context, "mkfifo");
    const path = `${scratch()}/fifo`;
    execFileSync("mkfifo", [path]);
    const system = loadSystem();
    const descriptor = system.open(path);
    const lengths = [];
    const unwatch = system.watch(descriptor, () => lengths.push(system.read(descriptor, Buffer.alloc(64))));
    writeSync(descriptor, Buffer.alloc(48));
    await vi.waitUntil(() => lengths.length > 0, PATIENCE);
    unwatch();
    system.close(descriptor);
    expect(lengths).toEqual([48]);
  });

  test("an error in that callback ends the process, as any other does", async (context) => {
    needs(context, "mkfifo");
    const folder = scratch();
    execFileSync("mkfifo", [`${folder}/fifo`]);
    writeFileSync(
      `${folder}/watch.js`,
      `import { writeSync } from "node:fs";
       import { loadSystem } from "@rum-mesh/linux-system";
       const system = loadSystem();
       const descriptor = system.open("fifo");
       system.watch(descriptor, () => JSON.parse("?"));
       writeSync(descriptor, "ready");`,
    );
    await bundle([`${folder}/watch.js`], `${folder}/dist`);
    const env = { ...process.env, NODE_PATH: `${ROOT}packages/linux-system/node_modules` };
    const outcome = await run([process.execPath, "dist/watch.mjs"], { cwd: folder, env, timeout: 30_000 });
    expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining("SyntaxError") });
  });
});

describe("files", () => {
  test.each(storageCompliance)("storage $name", async (check) => {
    const directory = `${scratch()}/not/yet/there`;
    await expect(check.run({ open: () => fileStorage(directory) })).resolves.toBeUndefined();
  });

  test("storage ignores a write that was cut off, and refuses a damaged file without changing it", () => {
    const directory = scratch();
    fileStorage(directory).set("key", "value");
    const path = `${directory}/${readdirSync(directory)[0]}`;
    expect(statSync(path).mode & 0o077).toBe(0);
    writeFileSync(`${path}.partial`, '{"format":1,"key":"key","val');
    expect(fileStorage(directory).get("key")).toBe("value");
    for (const [text, message] of [
      ["{", "is damaged"],
      ["null", "is damaged"],
      ['{"format":1}', "is damaged"],
      ['{"format":2}', "has format 2"],
    ]) {
      writeFileSync(path, text);
      expect(() => fileStorage(directory)).toThrow(`${path} ${message}`);
      expect(readFileSync(path, "utf8")).toBe(text);
    }
    expect(() => fileStorage(`${path}/below`)).toThrow("Cannot store anything in");
  });

  test("the EUI-64 is made once, is locally administered, and yields to a given one", () => {
    const [data, storage] = [scratch(), memoryStorage()];
    const eui64Of = (options) => linuxBoard({ radio: readyRadio(), ...options }).eui64;
    const first = eui64Of({ data });
    expect((first >> 56n) & 3n).toBe(2n);
    expect([eui64Of({ data, eui64: 7n }), eui64Of({ data })]).toEqual([7n, first]);
    expect(eui64Of({ data, storage })).not.toBe(first);
    expect(eui64Of({ storage })).toBe(eui64Of({ storage }));
  });

  test("sensors are scaled, and give NaN while they cannot be read", () => {
    const path = `${scratch()}/temp1_input`;
    const open = (sensors) => linuxBoard({ radio: readyRadio(), sensors }).sensors;
    expect(() => open({ temperature: path })).toThrow("look in /sys/class/hwmon");
    writeFileSync(path, "warm\n");
    expect(() => open({ temperature: path })).toThrow("must hold one number");
    expect(() => open({ pressure: path })).toThrow("use one of temperature");
    writeFileSync(path, "21500\n");
    const { temperature, light } = open({ temperature: path, light: { path, scale: 0.002, offset: 1 } });
    expect([temperature.read(), light.read()]).toEqual([21.5, 44]);
    rmSync(path);
    expect(temperature.read()).toBeNaN();
  });

  test("an LED of the kernel's goes from off to its brightest", () => {
    const directory = `${scratch()}/ACT`;
    const open = () => linuxBoard({ radio: readyRadio(), leds: [directory] }).leds[0];
    expect(open).toThrow("ls /sys/class/leds");
    mkdirSync(directory);
    writeFileSync(`${directory}/max_brightness`, "255\n");
    const led = open();
    expect(readFileSync(`${directory}/brightness`, "utf8")).toBe("0");
    led.on = true;
    expect(readFileSync(`${directory}/brightness`, "utf8")).toBe("255");
  });
});

test("real timers fire once and never early, and a month is not too long for them", async () => {
  const clock = realClock();
  const never = vi.fn();
  const month = clock.timer(never).start(30 * 86_400e6);
  clock.timer(never).start(0).stop();
  for (const delay of [0, 100, 900, 1500, 5000]) {
    const start = clock.now();
    const timer = await new Promise((resolve) => {
      const restarted = clock
        .timer(() => resolve(restarted))
        .start(0)
        .start(delay);
    });
    expect([clock.now() - start >= delay, timer.running]).toEqual([true, false]);
  }
  expect([month.running, never.mock.calls]).toEqual([true, []]);
  month.stop();
});

test("boards draw different numbers, also below a bound that is 0 or not whole", () => {
  const [a, b] = [0, 1].map(() => linuxBoard({ radio: readyRadio() }).random);
  expect([a.below(0), a.below(0.5)]).toEqual([0, 0]);
  expect(a.below(1e9 + 0.5)).not.toBe(b.below(1e9 + 0.5));
});
