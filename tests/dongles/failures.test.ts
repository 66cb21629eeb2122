import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { ANY_PORTS } from "#support/serving";
import { RUM, rum, run, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { listen, modelAir, terminalTo } from "./support";

const router = (device, ...args) => rum("router", "--radio", "spinel", "--rcp", device, ...args);
const failure = (pattern) => ({ status: 1, stderr: expect.stringMatching(pattern) });
const settingsOf = (path) => spawnSync("stty", ["-F", path, "-a"], { encoding: "utf8" }).stdout;

/** Firmware that gives this answer to this question, both in hex. */
const answering = (question, answer) => (socket) =>
  socket.on(
    "data",
    (bytes) => bytes.includes(question, 0, "hex") && socket.write(Buffer.from(answer, "hex")),
  );
const MENU = Buffer.from(
  "\r\nGecko Bootloader v2.04.02\r\n1. upload gbl\r\n2. run\r\n3. ebl info\r\nBL > ",
).toString("hex");

const DEVICES = [
  [
    "EmberZNet",
    () => answering("1ac038bc7e", "1ac1020b0a527e"),
    /Zigbee firmware \(EmberZNet.*Flash OpenThread RCP/,
  ],
  [
    "Z-Stack",
    () => answering("fe00210120", "fe02610179071c"),
    /Zigbee firmware \(Z-Stack.*Flash OpenThread RCP/,
  ],
  ["a bootloader", () => answering("0a", MENU), /in its bootloader. Unplug it/],
  ["old firmware", () => modelAir()({ variant: "api-3" }).serve, /too old.*API version 3.*Flash newer/],
  ["a full Thread stack", () => modelAir()({ variant: "ncp" }).serve, /not an RCP.*Flash OpenThread RCP/],
  ["nothing", () => (socket) => socket.resume(), /does not answer. Check that this is the dongle.*baud/],
  ["an echo", () => (socket) => socket.pipe(socket), /not Spinel.*Check that this is the dongle/],
];

test.for(DEVICES)(
  "a device with %s is refused with what to do, on a serial port and over TCP",
  async ([, firmware, advice], context) => {
    needs(context, "socat");
    const devices = [(await terminalTo(firmware())).device, await listen(firmware())];
    for (const [i, result] of (await Promise.all(devices.map((device) => router(device)))).entries()) {
      expect(result).toMatchObject(failure(advice));
      expect(result.stderr).toContain(devices[i]);
    }
  },
);

test("every command says that a device is missing, or no serial port", async () => {
  const folder = scratch();
  writeFileSync(`${folder}/file`, "");
  for (const command of [["coordinator", ...ANY_PORTS], ["end-node"], ["sniff", "--channel", "11"]])
    expect(await rum(...command, "--rcp", `${folder}/absent`)).toMatchObject(
      failure(/absent: there is no such device.*plugged in/),
    );
  expect(await router(`${folder}/file`)).toMatchObject(failure(/not a serial port/));
  expect(await rum("radios", `${folder}/absent`)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("no such device"),
  });
});

test("a user without permission is told which group to join", async (context) => {
  needs(context, "socat", "root", "setpriv");
  const { terminal } = await terminalTo(modelAir()().serve);
  const dialout = Number(
    spawnSync("getent", ["group", "dialout"], { encoding: "utf8" }).stdout.split(":")[2],
  );
  chownSync(terminal, 65534, dialout);
  chmodSync(terminal, 0o660);
  const powerless = ["setpriv", "--clear-groups", "--bounding-set=-dac_override,-dac_read_search"];
  expect(await run([...powerless, ...RUM, "router", "--rcp", terminal])).toMatchObject(
    failure(/may not use it.*usermod -aG dialout/),
  );
});

test("a dongle that is in use is left as it is, and its user is named", async (context) => {
  needs(context, "socat", "stty");
  const { device } = await terminalTo(modelAir()().serve);
  const owner = start([...RUM, "sniff", "--channel", "11", "--rcp", device, "--rcp-flow", "none"]);
  await owner.until(/Listening/);
  expect(await router(device, "--rcp-flow")).toMatchObject(
    failure(`another program is using it. Stop .*process ${owner.child.pid}`),
  );
  expect(settingsOf(device)).toContain("-crtscts");
  expect(owner.output).not.toContain("fault");
});

test("a connection that is refused, or dropped at once, says what to check", async () => {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  expect(await router(`tcp://127.0.0.1:${port}`)).toMatchObject(failure(/was refused. Check the port/));
  expect(await router(await listen((socket) => socket.destroy()))).toMatchObject(
    failure(/went away.*no other program is connected/),
  );
});

test.for([
  [460800, "none"],
  [115200, "rtscts"],
  [921600, "none"],
  [1000000, "rtscts"],
])("a dongle that hears only %i baud with flow control %s is found", async ([baudRate, flow], context) => {
  needs(context, "socat", "stty");
  const { serve } = modelAir()();
  const wanted = new RegExp(`speed ${baudRate} baud[^]* ${flow === "none" ? "-" : ""}crtscts`);
  const { device } = await terminalTo((socket) => {
    const emit = socket.emit.bind(socket);
    socket.emit = (name, ...args) =>
      (name === "data" && !wanted.test(settingsOf(device))) || emit(name, ...args);
    serve(socket);
  });
  expect(JSON.parse((await rum("radios", "--json", device)).stdout)).toMatchObject([
    { device, baudRate, flow },
  ]);
  expect(await router(device, "--rcp-baud", "9600", "--rcp-flow", flow)).toMatchObject(
    failure(/asked at 9600 baud.*leave the settings out/),
  );
});

test("`rum radios --test` fails two dongles that do not hear each other", async () => {
  const add = modelAir();
  const devices = [await listen(add().serve), await listen(add({ deaf: true }).serve)];
  const { status, stdout } = await rum("radios", "--test", "--json", ...devices);
  expect([status, JSON.parse(stdout).findings[1]]).toMatchObject([
    1,
    { passed: false, detail: expect.stringContaining("antennas") },
  ]);
});

test("`rum radios --test` names Silicon Labs' filter, and the dongle that has it", async () => {
  const add = modelAir();
  const devices = [await listen(add().serve), await listen(add({ variant: "silabs" }).serve)];
  const { status, stdout } = await rum("radios", "--test", "--json", ...devices);
  const { detail } = JSON.parse(stdout).findings.find(({ check }) => check === "payload filter");
  expect([status, detail], stdout).toEqual([
    0,
    expect.stringMatching(/^B drops .* 12, 13, 76, 77, 140, 141, 204, 205: Silicon Labs' filter[^;]*$/),
  ]);
}, 120_000);

test.each([
  ["router --radio spinel", "Name the dongle with --rcp"],
  ["router --rcp-baud 115200", "are for a dongle"],
  ["router --radio zep --rcp tty", "are for a dongle"],
  ["router --rcp tty --zep 1", "ZEP or a dongle, not both"],
  ["router --rcp tty --irq 4", "A dongle has no SPI bus"],
  ["router --rcp tty --phy bpsk-20", "only the PHY oqpsk-2450"],
  ["router --rcp tty --rcp-flow xon", '--rcp-flow: cannot be "xon"'],
  ["router --rcp tty --rcp-baud fast", "--rcp-baud: must be a whole number"],
  ["router --rcp 127.0.0.1:6638", "write tcp://127.0.0.1:6638"],
  ["router --rcp tcp://127.0.0.1", "nor like tcp://"],
  ["radios tcp://127.0.0.1:70000", "nor like tcp://"],
  ["radios --test tty", "two dongles"],
  ["radios --test tty tty", "named twice"],
])("rum %s exits 2 with the cause", async (line, cause) => {
  const { status, stderr } = await run([...RUM, ...line.split(" ")], { cwd: scratch() });
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
});
