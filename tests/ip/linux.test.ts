// The built command beside Linux's own IPv6 and tools, in a network namespace.
import { writeFileSync } from "node:fs";
import { beforeEach, expect, test, vi } from "vitest";
import { namespace, RUM, run, scratch, start } from "#support/command";
import { addressOf, pattern } from "#support/internet";
import { needs, RECORDINGS } from "#support/needs";
import { DISSECTOR, FAULTY, tshark } from "#support/tshark";

const END_NODE = addressOf(5);

beforeEach((context) => needs(context, "root", "ip", "ping"));

async function chain(inside, ...options) {
  const network = start(inside(...RUM, "up", "chain.yaml", ...options));
  await network.until(/Ctrl-C/);
  return network;
}

/** Waits until a command's output matches, and gives the match. */
const eventually = (command, pattern) =>
  vi.waitFor(
    async () => {
      const { stdout } = await run(command);
      expect(stdout).toMatch(pattern);
      return pattern.exec(stdout);
    },
    { timeout: 30_000, interval: 200 },
  );

const answers = (inside, address) =>
  eventually(inside("ping", "-6", "-c", "1", "-W", "1", address), / 1 received/);

test("the kernel's ping loses nothing to the farthest node of a measured building", async (context) => {
  needs(context, "recordings");
  const [inside, scenario] = [await namespace(), `${scratch()}/site.json`];
  const trace = { file: `${RECORDINGS}/links/grenoble.k7.gz`, speed: 5 };
  writeFileSync(scenario, JSON.stringify({ network: { channel: 12 }, medium: { trace } }));
  const network = start(inside(...RUM, "up", scenario, "--tun", "rum0"));
  await network.until(/Ctrl-C/);
  const [, address] = /ping -6 (\S+) +# ping n[1-9]/.exec(network.output);
  await answers(inside, address);
  // It sends on until it has 25 answers, so a busy machine only makes it slower.
  const { stdout } = await run(inside("ping", "-6", "-c", "25", "-i", "0.5", "-w", "40", address));
  const answered = [...stdout.matchAll(/icmp_seq=(\d+) ttl/g)].map(([, sequence]) => Number(sequence));
  expect(answered.toSorted((a, b) => a - b).slice(0, 15)).toEqual(
    Array.from({ length: 15 }, (_, i) => i + 1),
  );
});

test("pings of 1,232 and 2,000 bytes cross five hops, tftp-hpa writes an image, and tshark finds no fault in either", async (context) => {
  needs(context, "tftp", "tshark");
  const [inside, folder] = [await namespace(), scratch()];
  const network = await chain(inside, "--tun", "rum0", "--pcap", `${folder}/air.pcap`);
  await answers(inside, END_NODE);
  expect((await run(inside("ping", "-6", "-c", "5", "-i", "2", "-s", "1232", END_NODE))).stdout).toMatch(
    /5 packets transmitted, 5 received/,
  );

  expect((await run(inside("ping", "-6", "-c", "1", "-s", "2000", END_NODE))).stdout).toContain(
    "2008 bytes from",
  );

  writeFileSync(`${folder}/image`, pattern(3000));
  const { stdout } = await run(
    inside("tftp", "-6", "-v", "-m", "octet", END_NODE, "-c", "put", `${folder}/image`, "image"),
  );
  expect(stdout).toContain("Sent 3000 bytes");
  await network.stop();
  expect(await tshark(`${folder}/air.pcap`, ...DISSECTOR, "-Y", FAULTY)).toEqual([]);
  expect((await tshark(`${folder}/air.pcap`, ...DISSECTOR, "-Y", "tftp.block == 6")).join()).toMatch(
    /\(last\).*Acknowledgement/,
  );
});

test("on a TAP device with no other router, the host configures itself and reaches the nodes", async (context) => {
  needs(context, "rdisc6");
  const inside = await namespace();
  await chain(inside, "--tap", "rum0");
  await answers(inside, END_NODE);
  const [, router] = await eventually(inside("ip", "-6", "route"), /default via (\S+) dev rum0/);
  await answers(inside, `${router}%rum0`);
  await eventually(inside("rdisc6", "-1", "-q", "rum0"), /2001:db8:1e1::\/64/);
});

test("rum sniff hears a network over ZEP, as text and as a capture on standard output", async (context) => {
  needs(context, "tshark");
  const [inside, folder] = [await namespace(), scratch()];
  writeFileSync(
    `${folder}/pair.yaml`,
    "network: { channel: 20 }\nnodes: [{ name: C, role: coordinator }, { name: E, role: end }]\nlinks: [[C, E]]\ntraffic: [{ from: E, to: C, every: 200ms, bytes: 22 }]",
  );
  await start(inside(...RUM, "up", `${folder}/pair.yaml`, "--zep", "17754")).until(/Ctrl-C/);
  const sniff = (channel) => inside(...RUM, "sniff", "--zep", "17754", "--channel", channel);
  const [text, elsewhere] = [start(sniff("20")), start(sniff("21"))];
  await text.until(/1>0 +RUM .* application data, 22 bytes[^]*ACK/);

  // It ends by itself when its reader has had enough.
  const reader = `tshark -c 4 ${DISSECTOR.join(" ")} -r -`;
  const { status, stdout } = await run([
    "bash",
    "-c",
    `set -o pipefail; "$@" --pcap - | ${reader}`,
    "bash",
    ...sniff("20"),
  ]);
  expect([status, stdout]).toEqual([0, expect.stringContaining("Application data, 0x0001 → 0x0000")]);
  await elsewhere.until(/Listening/);
  expect([await elsewhere.stop(), elsewhere.output]).toEqual([0, expect.stringContaining("Heard 0 frames")]);
});

test("rum up --pcap - feeds a reader as it runs", async () => {
  const inside = await namespace();
  const pipeline = start(inside("bash", "-c", 'exec "$@" up --pcap - > >("$@" decode -)', "bash", ...RUM));
  await pipeline.until(/router advertisement/);
  expect(await pipeline.stop()).toBe(0);
});
