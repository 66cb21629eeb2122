// The builds and commands as processes, on dongles.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { radioCompliance } from "@rum-mesh/hal/testing";
import { openRcp } from "@rum-mesh/transport-rcp";
import { describe, expect, onTestFinished, test } from "vitest";
import { eventually } from "#support/serving";
import { RUM, rum, run, start } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { RCPS, room } from "./support";

const bundle = (role) => `${ROOT}apps/${role}/dist/main.js`;
const PAN = ["--channel", "20", "--pan-id", "0xbaad"];

describe.each(RCPS)("on %s", (kind) => {
  test(
    "a keyed coordinator, a router and a sleeping end node answer the kernel's ping, take updates, and outlast their dongles",
    { timeout: 400_000 },
    async (context) => {
      needs(context, "ping", "curl");
      const { inside, cwd, dongle } = await room(context, kind);
      const dongles = [await dongle("pty"), await dongle("tcp"), await dongle("pty")];
      await Promise.all([rum("keygen", `${cwd}/key`), rum("sign", "--new-key", `${cwd}/release`)]);
      const listed = JSON.parse(
        (await run(inside(...RUM, "radios", "--json", ...dongles.map(({ device }) => device)))).stdout,
      );

      const node = (role, { device }, ...args) =>
        start(
          inside(
            process.execPath,
            bundle(role),
            ...["--radio", "spinel", "--rcp", device, "--key-file", "key", "--data", role],
            ...PAN,
            ...args,
          ),
          { cwd },
        );
      const root = node("coordinator", dongles[0], "--tun", "rum0", "--prefix", "2001:db8:1e1:1::/64");
      await root.until(/formed PAN/);
      const router = node("router", dongles[1], "--public-key", "release.pub");
      await router.until(/as address 1.*has the address/s);
      const end = node("end-node", dongles[2], "--public-key", "release.pub", "--sleep", "500ms");
      await end.until(/as address 2.*has the address/s);
      const nodes = [root, router, end];
      const table = async () => JSON.parse((await run(inside(...RUM, "nodes", "--json"))).stdout);
      const places = listed.map(({ eui64 }, address) => ({
        address,
        eui64,
        lost: false,
        sleepy: address === 2,
      }));
      expect(await table()).toMatchObject(places);

      async function answerPings() {
        for (const address of [1, 2]) {
          const ping = inside(
            "ping",
            "-6",
            "-c",
            "3",
            "-w",
            "30",
            "-s",
            "200",
            `2001:db8:1e1:1:baad:ff:fe00:${address}`,
          );
          expect((await run(ping)).stdout, nodes.map(({ output }) => output).join("\n")).toMatch(
            / [3-9] received/,
          );
        }
      }
      await answerPings();

      for (const [address, role] of [
        [1, "router"],
        [2, "end-node"],
      ]) {
        // A whole bundle would take minutes. This is some dozens of blocks, and then runs one.
        const image = `/*${"-".repeat(4000)}*/ console.error("the second release"); await import("${pathToFileURL(bundle(role))}");`;
        writeFileSync(`${cwd}/image`, image);
        await rum("sign", `${cwd}/image`, "--key", `${cwd}/release`, "--image-version", "2");
        expect(await run(inside(...RUM, "flash", String(address), `${cwd}/image.signed`))).toMatchObject({
          status: 0,
        });
        await nodes[address].until(/the second release.*is kept.*has the address/s);
      }
      await answerPings();

      for (const [i, each] of dongles.entries()) {
        await each.unplug();
        await nodes[i].until(/the connection to the RCP ended.*waiting for the radio: Cannot/s);
        await each.plug();
        await nodes[i].until(/the connection to the RCP ended.*the radio is back/s);
        await answerPings();
      }
      expect(await table()).toMatchObject(places);
      const metrics = (await run(inside("curl", "-s", "http://127.0.0.1:8154/metrics"))).stdout;
      expect(metrics).toContain('rum_radio_faults_total{cause="disconnect"} 1\n');
      expect(metrics).toContain("rum_radio_up 1\n");
      expect(await Promise.all(nodes.map((each) => each.stop()))).toEqual([0, 0, 0]);
    },
  );

  test("nodes scan for a channel and a network, from files", async (context) => {
    const { inside, cwd, dongle } = await room(context, kind);
    const [, { device }] = [await dongle("pty"), await dongle("tcp")];
    writeFileSync(
      `${cwd}/root.yaml`,
      "radio: spinel\nrcp: tty1\nrcpBaud: 115200\nrcpFlow: false\nopen: true\n",
    );
    writeFileSync(
      `${cwd}/end.json`,
      JSON.stringify({
        rcp: device,
        open: true,
        eui64: "02:00:00:00:00:00:12:34",
        sensorType: "random-temperature",
      }),
    );
    const root = start(inside(...RUM, "coordinator", "--config", `${cwd}/root.yaml`));
    await root.until(/at 115200 baud without RTS\/CTS.*formed PAN/s);
    start(inside(...RUM, "end-node", "--config", `${cwd}/end.json`));
    await root.until(/02:00:00:00:00:00:12:34 joined/);
    await eventually(async () =>
      expect((await run(inside(...RUM, "udp", "1", "61616", "T"))).stdout).toMatch(/T-?\d/),
    );
  });

  test("`rum sniff` feeds Wireshark as the frames come", async (context) => {
    needs(context, "tshark");
    const { inside, cwd, dongle } = await room(context, kind);
    const [a, b, c] = [await dongle("pty"), await dongle("pty"), await dongle("tcp")];
    const pipe = `${cwd}/pipe`;
    await run(["mkfifo", pipe]);
    const tshark = start(["tshark", "-l", "-X", `lua_script:${ROOT}tools/wireshark/rum.lua`, "-r", pipe]);
    const sniff = start(
      inside(
        "sh",
        "-c",
        `exec "$@" > ${pipe}`,
        "sh",
        ...RUM,
        "sniff",
        "--rcp",
        c.device,
        "--channel",
        "20",
        "--pcap",
        "-",
      ),
    );
    await sniff.until(/Listening/);
    start(inside(...RUM, "coordinator", "--rcp", a.device, "--open", ...PAN));
    start(inside(...RUM, "router", "--rcp", b.device, "--open", ...PAN));
    await tshark.until(/beacon.*ack.*association response/is);
    expect(await sniff.stop()).toBe(0);
  });

  test("`rum radios --test` passes two good dongles", async (context) => {
    const { inside, dongle } = await room(context, kind);
    const devices = [(await dongle("pty")).device, (await dongle("tcp")).device];
    const { status, stdout, stderr } = await run(inside(...RUM, "radios", "--test", ...devices));
    expect([status, stdout.match(/^ok/gm)?.length], stdout + stderr).toEqual([0, 11]);
  });

  // OpenThread's simulation gives energy readings that ignore traffic, and the model's frames are too short for real time.
  const checks = radioCompliance.filter(({ name }) => !name.includes("more energy"));
  test.for(checks)("a radio on a pseudo-terminal $name", async (check, context) => {
    const { dongle } = await room(context, kind);
    const open = async () => {
      const rcp = await openRcp({ device: (await dongle("pty")).device });
      onTestFinished(() => rcp.close());
      return rcp.radio;
    };
    const radios = [await open(), await open(), await open()];
    // Slowed, since the checks allow a radio a few milliseconds, and this machine may be busy.
    const advance = (duration) => setTimeout((10 * duration) / 1000);
    await expect(check.run({ radios, channels: [11, 26], advance })).resolves.toBeUndefined();
  });
});

test.for(["darwin", "win32"])(
  "on %s a node with a dongle and --data needs nothing of Linux",
  async (platform, context) => {
    const { inside, cwd, dongle } = await room(context, RCPS[0]);
    // The two native modules that have builds for those systems are loaded first, as this system's.
    const pretend = `
    const require = require_("node:module").createRequire(${JSON.stringify(bundle("router"))});
    require("libsql"), require("serialport");
    Object.defineProperty(process, "platform", { value: "${platform}" });
    process.dlopen = (_, path) => { throw new Error("loaded " + path); };`;
    writeFileSync(`${cwd}/pretend.cjs`, `const require_ = require; {${pretend}}`);
    const node = async (role, over) =>
      start(
        inside(
          process.execPath,
          "-r",
          "./pretend.cjs",
          bundle(role),
          "--rcp",
          (await dongle(over)).device,
          "--open",
          "--data",
          role,
          ...PAN,
        ),
        { cwd },
      );
    await node("coordinator", "pty");
    await (await node("router", "tcp")).until(/has the address/);
    expect(readFileSync(`${cwd}/router/rum.db`, "latin1")).toMatch(/^SQLite/);
  },
);
