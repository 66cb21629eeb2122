// From nothing to a keyed network, with no option but `--rcp`.
import { readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import process from "node:process";
import { describe, expect, test } from "vitest";
import { namespace, RUM, run, start } from "#support/command";
import { needs } from "#support/needs";
import { eventually } from "#support/serving";
import { RCPS, room } from "./support";

const CODE = /pairing code: (\S+)/;
const FOLDER = /Data folder: (.*)/;

async function bench(context, kind) {
  const { inside, cwd, dongle } = await room(context, kind);
  const rum = (...words) => run(inside(...RUM, ...words), { cwd });
  return {
    inside,
    cwd,
    dongle,
    rum,
    node: (role, { device }, ...more) => start(inside(...RUM, role, "--rcp", device, ...more), { cwd }),
    get: async (path) => JSON.parse((await run(inside("curl", "-s", `127.0.0.1:8154/api/${path}`))).stdout),
    answers: (name) => eventually(async () => expect((await rum("ping", name)).status).toBe(0)),
  };
}

describe.each(RCPS)("on %s", (kind) => {
  test("one rum pair leads to a keyed ping, and a backup brings the network back on another dongle", async (context) => {
    needs(context, "curl");
    const { cwd, dongle, rum, node, get, answers } = await bench(context, kind);
    const dongles = [await dongle("pty"), await dongle("pty"), await dongle("tcp")];
    const root = node("coordinator", dongles[0]);
    const end = node("end-node", dongles[1]);
    const [, code] = await end.until(CODE);
    await root.until(/waits to be paired/);
    expect(await get("nodes")).toHaveLength(1);

    expect(await rum("pair", code, "--name", "Kitchen")).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Kitchen \(.*\) is paired, and has joined as node 1/),
    });
    expect(await rum("ping", "Kitchen")).toMatchObject({ status: 0 });
    expect(await get("key")).toMatchObject({ nodes: [{ name: "Kitchen", hasKey: true }] });
    await eventually(async () => expect((await get("packets?filter=echo")).packets).not.toEqual([]));
    const { prefix } = await get("network");
    expect(prefix).toMatch(/^fd[\da-f]{2}(:[\da-f]{1,4}){2}:1::\/64$/);

    const state = `${process.env.XDG_STATE_HOME}/rum`;
    const folders = [(await root.until(FOLDER))[1], (await end.until(FOLDER))[1]];
    expect(folders).toEqual([`${state}/coordinator`, expect.stringMatching(`^${state}/node-[\\da-f]{16}$`)]);
    for (const path of [...folders, ...folders.map((each) => `${each}/rum.db`), `${folders[0]}/current.key`])
      expect(statSync(path).mode & 0o077, path).toBe(0);
    const key = readFileSync(`${folders[0]}/current.key`, "utf8").trim();
    const shown = root.output + JSON.stringify(await get("pairing"));
    expect([shown.includes(code), (shown + end.output).includes(key)]).toEqual([false, false]);

    const spare = (await rum("pair", "--new")).stdout.trim();
    await rum("pair", spare, "--name", "Spare", "--timeout", "0");
    expect((await rum("backup", "site.backup")).stdout).toContain("It holds the network key");
    await Promise.all([root.stop(), end.stop()]);
    renameSync(folders[0], `${cwd}/lost`);
    expect(await rum("restore", "site.backup")).toMatchObject({ status: 0 });
    await node("coordinator", dongles[2]).until(/formed PAN/);
    const again = node("end-node", dongles[1]);
    await answers("Kitchen");
    expect(again.output).not.toMatch(CODE);
    expect(await get("network")).toMatchObject({ prefix });
    expect((await rum("pair")).stdout).toMatch(/^pending code +\w+ +Spare\n$/);
  });

  test("a node stays with the coordinator that paired it, until rum forget", async (context) => {
    const { dongle, rum, node } = await bench(context, kind);
    const dongles = [await dongle("pty"), await dongle("pty"), await dongle("pty")];
    const ours = node("coordinator", dongles[0], "--channel", "20");
    await ours.until(/formed PAN/);
    const theirs = node("coordinator", dongles[1], "--channel", "20", "--web", "8155");
    await theirs.until(/coordinator-[\da-f]{16}.*formed PAN/s);
    const first = node("router", dongles[2], "--channel", "20");
    const [, code] = await first.until(CODE);
    expect((await rum("pair", code)).stdout).toContain("has joined");
    expect(await rum("forget")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("stop it first"),
    });
    await Promise.all([ours.stop(), first.stop()]);

    const second = node("router", dongles[2], "--channel", "20");
    await second.until(/has not joined yet.*rum forget/);
    await second.stop();
    expect(theirs.output).not.toContain("joined as");

    expect(await rum("forget", "--rcp", dongles[2].device)).toMatchObject({ status: 0 });
    const [, fresh] = await node("router", dongles[2], "--channel", "20").until(CODE);
    expect(fresh).not.toBe(code);
    expect((await rum("pair", fresh, "--web", "8155")).stdout).toContain("has joined");
    expect(readdirSync(`${process.env.XDG_STATE_HOME}/rum`)).toHaveLength(3);
  });
});

test("two coordinators on copies of one folder both say so in their warnings", async (context) => {
  needs(context, "curl");
  const { inside, dongle, rum, node } = await bench(context, RCPS[0]);
  await node("coordinator", await dongle("pty"), "--channel", "20").until(/formed PAN/);
  await rum("backup", "b");
  await rum("restore", "b", "--data", "twin");
  node("coordinator", await dongle("pty"), "--data", "twin", "--web", "8155");
  for (const port of [8154, 8155])
    await eventually(async () => {
      const { stdout } = await run(inside("curl", "-s", `127.0.0.1:${port}/api/network`));
      expect(JSON.parse(stdout).warnings).toEqual([expect.stringContaining("stands by")]);
    });
});

test("a node that takes updates finds its usual folder, and draws its code on a terminal", async (context) => {
  needs(context, "script");
  const { inside, cwd, dongle, rum } = await bench(context, RCPS[0]);
  await rum("sign", "--new-key", "release");
  const command = [...RUM, "router", "--rcp", (await dongle("pty")).device, "--public-key", "release.pub"];
  const node = start(inside("script", "-qfec", `exec ${command.join(" ")}`, "/dev/null"), { cwd });
  // The top edges of two finder patterns, inside the quiet zone.
  await node.until(/Data folder: \S+node-[\da-f]{16}.*pairing code: .*████ ▄▄▄▄▄ █.*█ ▄▄▄▄▄ ████/s);
  node.child.stdin.write("\x03");
  expect(await node.ended()).toBe(0);
});

test.for(["tun", "tap"])(
  "over --%s only the gateway's own computer writes, until --manage-from names another",
  async (link, context) => {
    needs(context, "curl", "nc");
    const { inside, dongle, rum, node, get } = await bench(context, RCPS[0]);
    const other = await namespace();
    const sh = async (where, script) =>
      expect(await run(where("sh", "-ec", script))).toMatchObject({ status: 0 });
    await sh(inside, `ip link add lan type veth peer name eth0 netns ${other()[3]}; ip link set lan up`);
    await sh(other, "ip link set eth0 up; ip address add fd00:7::2/64 dev eth0 nodad");
    const dongles = [await dongle("pty"), await dongle("pty")];
    const options = ["--open", "--channel", "20"];
    async function coordinator(...more) {
      const root = node("coordinator", dongles[0], ...options, `--${link}`, "rum0", ...more);
      await root.until(/has the address/);
      if (link === "tap") await sh(inside, "ip link set rum0 master br0");
      return root;
    }
    if (link === "tun") {
      await sh(
        inside,
        "ip address add fd00:7::1/64 dev lan nodad; echo 1 > /proc/sys/net/ipv6/conf/all/forwarding",
      );
      await sh(other, "ip route add default via fd00:7::1");
    } else {
      await sh(inside, "ip link add br0 up type bridge mcast_snooping 0; ip link set lan master br0");
    }
    const root = await coordinator();
    const [, address] = await node(
      "router",
      dongles[1],
      ...options,
      "--sensor-type",
      "random-temperature",
    ).until(/has the address (\S+)/);
    const send = async (where, port, bytes) =>
      (await run(where("nc", "-u", "-w1", address, port), { input: bytes })).stdout;
    const isRenamed = async (where, name) => {
      await send(where, "61619", `\x02${name.padEnd(8, "\0")}`);
      return (await get("nodes/1")).name === name;
    };

    await eventually(async () => expect(await send(inside, "61618", "C")).toContain("OK"));
    await eventually(async () => expect(await isRenamed(inside, "Ours")).toBe(true));
    await eventually(async () => expect(await send(other, "61616", "T")).toMatch(/^T-?\d/));
    expect([await send(other, "61618", "C"), await send(other, "61616", "TA1")]).toEqual(["", ""]);
    expect(await isRenamed(other, "Theirs")).toBe(false);
    expect(await rum("udp", "1", "61618", "C")).toMatchObject({ stdout: expect.stringContaining("OK") });
    const { prefix } = await get("network");

    await root.stop();
    await coordinator("--manage-from", "fd00:7::/64,2001:db8:1e1::/64");
    for (const where of [other, inside])
      await eventually(async () => expect(await send(where, "61618", "C")).toContain("OK"));
    expect(await get("network")).toMatchObject({ prefix });
  },
);
