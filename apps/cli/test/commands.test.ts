import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { memoryFlash } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { RUM, run, scratch } from "#support/command";
import { eventually } from "#support/serving";
import { HOSTILE_NAMES, served } from "#support/site";

/** Runs the built command against a site. */
function client({ port }, token = "") {
  return (...args) => run([...RUM, ...args, "--web", port], { env: { ...process.env, RUM_TOKEN: token } });
}

test("rum nodes lists the tree, and no name can steer the terminal", async () => {
  const rum = client(await served({ names: { R1: HOSTILE_NAMES[2] }, speed: 1 }));
  const [table, json, ping] = await Promise.all([rum("nodes"), rum("nodes", "--json"), rum("ping", "R1")]);
  expect(table.stdout).toMatch(
    /^4 +S +end +sleeping +2 +2 +\d+ s ago +[\d.]+ degC +\d+ s +- +- +\S+ +2001:db8:\S+:4$/m,
  );
  expect(table.stdout).toContain(String.raw`\x1b[2J\x07/\x9b`);
  expect(JSON.parse(json.stdout)[1].name).toBe(HOSTILE_NAMES[2]);
  for (const { stdout } of [table, json, ping]) expect(stdout.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
});

test("rum ping prints the IPv6 address, rum udp the answer, and both fail without one", async () => {
  const site = await served();
  const rum = client(site);
  expect(await rum("ping", "S")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^S \(2001:db8:1e1:1:baad:ff:fe00:4\) answered in [\d.]+ ms\n$/),
  });
  expect((await rum("udp", "2001:db8:1e1:1:baad:ff:fe00:3", "61616", "T")).stdout).toMatch(/^T\d+\.\d\n$/);
  expect(await rum("udp", "R2", "9", "T")).toMatchObject({
    status: 1,
    stderr: "rum: R2 did not answer on port 9\n",
  });
  expect(await rum("ping", "R22")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('did you mean "R2"?'),
  });
  site.network.powerOff("R2");
  const silent = await rum("ping", "3", "--json");
  expect([silent.status, JSON.parse(silent.stdout).roundTripMs]).toEqual([1, null]);
});

test("rum flash sends an image, and refuses one that is too large or in Intel HEX", async () => {
  const flashes = {};
  const flash = ({ name }, restart) => (flashes[name] = memoryFlash(30_000, restart));
  const rum = client(await served({ flash }));
  const [file, image] = [`${scratch()}/image`, randomBytes(30_000)];
  for (const [bad, reason] of [
    [randomBytes(30_001), /too large/],
    [Buffer.alloc(17 << 20), /at most 16777216 bytes/],
    [":00000001FF\n", /Intel HEX.*objcopy/],
  ]) {
    writeFileSync(file, bad);
    expect((await rum("flash", "R2", file)).stderr).toMatch(reason);
    expect(flashes.R2.image).toHaveLength(0);
  }
  writeFileSync(file, image);
  expect(await rum("flash", "R2", file)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/█{30} 100%/),
  });
  expect(Buffer.from(flashes.R2.image).equals(image)).toBe(true);
});

test("rum admission removes a node, keeps strangers out, and lets both in", async () => {
  const site = await served();
  const rum = client(site);
  const isIn = async (name) => (await site.api(`GET /api/nodes/${name}`)).status === 200;
  await rum("admission", "restrict");
  await site.api("POST /api/simulation/nodes", { name: "stranger", role: "end", at: [10, 0] });
  await eventually(async () => expect((await site.get("/api/admission")).refused).toHaveLength(1));
  expect((await rum("admission", "remove", "P")).stdout).toMatch(
    /removed +02:\S+:06\nturned away +02:\S+:07 \(end\)/,
  );

  await rum("admission", "permit-join", "3600");
  await eventually(async () => expect(await isIn("stranger")).toBe(true));
  expect(await isIn("P")).toBe(false);
  await rum("admission", "allow", "0200000000000006");
  await eventually(async () => expect(await isIn("P")).toBe(true));
  expect((await rum("admission", "permit-join", "soon")).status).toBe(2);
  expect((await rum("admission", "alow", "1")).stderr).toContain('did you mean "allow"?');
});

test("the commands say how to give the token, and how to start a network", async () => {
  const site = await served({ token: "s3cret", speed: 0 });
  expect((await client(site)("nodes")).stderr).toContain("Set RUM_TOKEN");
  expect((await client(site, "s3cret")("nodes")).status).toBe(0);
  await site.web.close();
  expect(await client(site)("nodes")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('"rum up"'),
  });
});
