// libcoap and npm's coap, through the kernel and five hops.
import { readFileSync } from "node:fs";
import process from "node:process";
import { expect, test } from "vitest";
import { eventually } from "#support/serving";
import { folderWith } from "#support/plugins";
import { namespace, RUM, run, start } from "#support/command";
import { addressOf, HOST } from "#support/internet";
import { needs, ROOT } from "#support/needs";
import { bodyOf } from "#support/coap";

const NODE = `coap://[${addressOf(5)}]`;
const BODY = bodyOf(1500).trim();

const PLUGIN = `import { coapService } from "@rum-mesh/coap";
export default { name: "own", needs: [coapService], setup({ coap }) {
  let note = new Uint8Array(0);
  coap.serve("/note", { GET: () => ({ payload: note, options: { contentFormat: 0 } }), PUT: ({ payload }) => ((note = payload), {}) });
  const text = ({ payload }) => new TextDecoder().decode(payload);
  const ask = (path, question) => coap.request("coap://[${HOST}]" + path, question);
  coap.serve("/try", { async POST() {
    const links = text(await ask("/.well-known/core"));
    const { code } = await ask("/example_data", { method: "PUT", payload: note });
    const [back, late] = [text(await ask("/example_data")), text(await ask("/async?2"))];
    const times = [];
    await new Promise((done) => {
      const stop = coap.observe("coap://[${HOST}]/time", (got) => times.push(text(got)) === 3 && done(stop()));
    });
    console.log("tried " + JSON.stringify({ links, code, back, late, times }));
    return {};
  } });
} };`;

const NPM_CLIENT = `const coap = require("${ROOT}node_modules/coap");
const ask = (pathname, { payload, set = {}, ...more } = {}) => new Promise((done, fail) => {
  const request = coap.request({ hostname: "${addressOf(5)}", pathname, ...more });
  for (const option of Object.entries(set)) request.setOption(...option);
  request.on("response", done).on("error", fail).end(payload);
});
(async () => {
  const text = async (...args) => String((await ask(...args)).payload);
  const body = process.argv[1];
  const out = { links: await text("/.well-known/core", { query: "rt=valve" }) };
  out.put = (await ask("/valve", { method: "PUT", payload: "off" })).code;
  out.valve = await text("/valve", { set: { Accept: "application/senml+json" } });
  out.upload = (await ask("/note", { method: "PUT", payload: body, set: { Block1: Buffer.of(2) } })).code;
  out.note = await text("/note");
  const values = [];
  const stream = await ask("/shallow", { observe: true });
  await new Promise((done) => stream.on("data", (value) => values.push(String(value)) === 3 && done()));
  stream.close();
  console.log(JSON.stringify({ ...out, values }));
  process.exit();
})();`;

test("other stacks' clients discover, read, write, observe and fetch in blocks, and so does ours from libcoap's server", async (context) => {
  needs(context, "root", "ip", "coap-client-notls", "coap-server-notls", "tshark");
  const names = ["C", "R1", "R2", "R3", "R4", "E"];
  const last = "role: end, apps: [coap], plugins: [./own.ts, { use: ./soil.ts, with: { every: 1 } }]";
  const nodes = names.map(
    (name, i) =>
      `{ name: ${name}, start: ${i}s, ${i === 5 ? last : `role: ${i ? "router" : "coordinator"}`} }`,
  );
  const links = names.slice(1).map((name, i) => [names[i], name]);
  const cwd = folderWith({
    "own.ts": PLUGIN,
    "soil.ts": readFileSync(`${ROOT}examples/soil.ts`),
    body: BODY,
    "s.yaml": `network: { channel: 20, panId: 0xbaad }\nnodes: [${nodes}]\nlinks: ${JSON.stringify(links)}`,
  });
  const inside = await namespace();
  const network = start(inside(...RUM, "up", "s.yaml", "--tun", "rum0", "--pcap", "air.pcap"), { cwd });
  await network.until(/Ctrl-C/);
  const libcoap = async (path, ...flags) =>
    (await run(inside("coap-client-notls", "-B", "20", ...flags, NODE + path), { cwd })).stdout.trim();

  await eventually(async () => expect(await libcoap("/node/place")).toBe("address=5\nparent=4\nhops=5"));
  expect(await libcoap("/.well-known/core")).toMatch(/^<\/note>.*<\/shallow>;rt="moisture".*<\/node\/place>/);
  await libcoap("/valve", "-m", "put", "-e", "on");
  expect(await libcoap("/valve", "-A", "110")).toBe('[{"n":"valve","vb":true}]');
  await libcoap("/note", "-m", "put", "-b", "128", "-f", "body");
  expect([await libcoap("/note"), await libcoap("/note", "-b", "32")]).toEqual([BODY, BODY]);
  expect(new Set((await libcoap("/shallow", "-s", "4", "-w")).split("\n")).size).toBeGreaterThanOrEqual(3);

  const npm = await run(inside(process.execPath, "-e", NPM_CLIENT, BODY.toUpperCase()), {
    timeout: 90_000,
  });
  expect(JSON.parse(npm.stdout || "{}"), npm.stderr).toEqual({
    links: expect.stringMatching(/^<\/valve>;rt="valve";if="core.a"[^<]*$/),
    put: "2.04",
    valve: '[{"n":"valve","vb":false}]',
    upload: "2.04",
    note: BODY.toUpperCase(),
    values: Array(3).fill(expect.stringMatching(/^[\d.]+$/)),
  });

  start(inside("coap-server-notls", "-A", HOST));
  await libcoap("/try", "-m", "post");
  const tried = JSON.parse((await network.until(/tried (.*)\n/))[1]);
  expect(tried).toMatchObject({
    links: expect.stringContaining("</time>"),
    code: expect.stringMatching(/^2\.0[14]/),
    back: BODY.toUpperCase(),
    late: "done",
  });
  expect(new Set(tried.times).size).toBeGreaterThan(1);

  await network.stop();
  const tshark = async (filter) =>
    (
      await run(
        ["tshark", "-X", `lua_script:${ROOT}tools/wireshark/rum.lua`, "-r", "air.pcap", "-Y", filter],
        { cwd },
      )
    ).stdout;
  expect((await tshark("coap")).split("\n").length).toBeGreaterThan(1000);
  // tshark 4.0 does not know the option Request-Tag, which libcoap's client sends with its blocks.
  const excused = `ipv6.src == ${HOST} && _ws.expert.message contains "Option Number 292"`;
  expect(await tshark(`(_ws.malformed || (coap && _ws.expert.severity >= error)) && !(${excused})`)).toBe("");
  const { stdout } = await run([...RUM, "decode", "air.pcap"], { cwd });
  expect(stdout).toMatch(
    /CoAP .* CON PUT \/valve, id \d+, 2 bytes: "on"[^]*ACK 2\.05, id \d+, block2 3\/1\/32/,
  );
});
