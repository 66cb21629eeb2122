// The system's own clients, against `rum up` in real time.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { eventually, pseudoTerminal } from "#support/serving";
import { namespace, RUM, run, scratch, start } from "#support/command";
import { addressOf } from "#support/internet";
import { needs } from "#support/needs";
import { firmware } from "#support/applications";

const SLOW = 240_000;

/** A chain with one end node, E, in a namespace of its own. */
async function up({ hops = 1, end = "", options = [] }) {
  const folder = scratch();
  const names = ["C", ...Array.from({ length: hops - 1 }, (_, i) => `R${i + 1}`), "E"];
  const role = (name) =>
    ({ C: "coordinator", E: `end, apps: [ipso, sensor, tftp], ${end}` })[name] ?? "router";
  const scenario = [
    "network: { channel: 20, panId: 0xbaad }",
    `nodes: [${names.map((name) => `{ name: ${name}, role: ${role(name)} }`)}]`,
    `links: [${names.slice(1).map((name, i) => `[${names[i]}, ${name}]`)}]`,
  ];
  writeFileSync(`${folder}/net.yaml`, scenario.join("\n"));
  const inside = await namespace();
  const network = start(inside(...RUM, "up", "net.yaml", "--tun", "rum0", "--data", "data", ...options), {
    cwd: folder,
  });
  await network.until(/Ctrl-C/);
  const node = addressOf(hops);
  const client = (command, how) => run(inside(...command), { cwd: folder, ...how });
  await eventually(async () => expect((await client(["ping", "-c", "1", "-W", "5", node])).status).toBe(0));

  /** Has a client write an image of this size, and checks what the node has stored. */
  async function flash(size, ...command) {
    writeFileSync(`${folder}/image`, firmware(size));
    expect(await client(command)).toMatchObject({ status: 0 });
    expect(readFileSync(`${folder}/data/flash/E.bin`).equals(firmware(size))).toBe(true);
  }
  return { folder, inside, network, node, client, flash };
}

test(
  "curl writes 100 KB over five hops, and the stored image is identical",
  { timeout: SLOW },
  async (context) => {
    needs(context, "root", "ip", "ping", "curl");
    const { node, flash, client } = await up({ hops: 5 });
    await flash(100 * 1024, "curl", "-sS", "-T", "image", `tftp://[${node}]/image`);
    expect((await client(["curl", "-s", `tftp://[${node}]/image`])).status).toBe(69);
  },
);

test.for([
  ["atftp with no options", "", "atftp -p -l image -r image NODE"],
  [
    "atftp with a block size that is too large",
    "",
    "atftp -p -l image -r image --option tsize~1 --option blksize~1428 NODE",
  ],
  ["atftp with a window", "", "atftp -p -l image -r image --option windowsize~4 NODE"],
  ["curl to a node that has no fragments", "compression: hc01", "curl -sS -T image tftp://[NODE]/image"],
  ["curl to a sleeping node", "sleep: 2s", "curl -sS -T image tftp://[NODE]/image"],
])("%s writes an image", { timeout: SLOW }, async ([, end, command], context) => {
  needs(context, "root", "ip", "ping", command.split(" ")[0]);
  const { node, flash } = await up({ hops: 2, end });
  await flash(5120, ...command.split(" ").map((word) => word.replace("NODE", node).replace("~", " ")));
});

test("a node that sleeps 2 s under a router answers ping and w", { timeout: SLOW }, async (context) => {
  needs(context, "root", "ip", "ping", "nc");
  const { node, client } = await up({ hops: 2, end: "sleep: 2s" });
  const { stdout } = await client(["ping", "-c", "3", "-i", "1.3", "-w", "60", node]);
  expect(stdout).toMatch(/ [3-9] received/);
  expect(Math.max(...[...stdout.matchAll(/time=([\d.]+)/g)].map(([, time]) => Number(time)))).toBeGreaterThan(
    500,
  );
  expect((await client(["nc", "-u", "-W", "1", "-w", "30", node, "61618"], { input: "w\n" })).stdout).toBe(
    "awake\r\n",
  );
});

test(
  "over telnet a node is named, and its readings are shown and logged",
  { timeout: SLOW },
  async (context) => {
    needs(context, "root", "ip", "ping", "telnet");
    const { inside, folder } = await up({ hops: 2 });
    const telnet = start(inside("telnet", "127.0.0.1", "2323"));
    await telnet.until(/> /);
    telnet.child.stdin.write("nE\n=porch\nfday\nor2\n0.2\n");
    await telnet.until(/Node 2 \(=porch\): [\d.]+ degC/);
    telnet.child.stdin.write("btQ");
    await telnet.ended();
    expect(telnet.output).toMatch(/`-2 +=porch +end.*Goodbye/s);
    expect(readFileSync(`${folder}/data/logs/day.csv`, "utf8")).toMatch(
      /^time,.*\r\n2\d{3}-.*,2,"'=porch",[\d.]+,"degC"\r\n/,
    );
  },
);

test(
  "over a serial port a node is pinged, and the console is there again after Q",
  { timeout: SLOW },
  async (context) => {
    needs(context, "root", "ip", "ping", "socat");
    const wire = await pseudoTerminal(`${scratch()}/tty`);
    await up({ options: ["--serial", wire.path] });
    wire.type("p1\rQ");
    await eventually(() => expect(wire.shown).toMatch(/Node 1 \(E\): answered.*Goodbye/s));
    wire.type("i");
    await eventually(() => expect(wire.shown).toMatch(/Goodbye.*One key is one command.*PAN ID +0xbaad/s));
  },
);
