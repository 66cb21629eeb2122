import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rum, scratch } from "#support/command";

function scenario(every) {
  const file = `${scratch()}/site.yaml`;
  writeFileSync(
    file,
    `duration: 300s
network: { phy: bpsk-20 }
nodes: [{ name: C, role: coordinator }, { name: R, role: router }, { name: E, role: end }]
links: [[C, R], [R, E]]
traffic: [{ from: E, to: C, every: ${every}, bytes: 60, start: 20s }]`,
  );
  return file;
}

test("rum sim names the nodes whose traffic does not fit, in its text, JSON and page", async () => {
  const file = scenario("200ms");
  const { stdout } = await rum("sim", file, "--report", `${file}.html`);
  const verdict = "the traffic does not fit: E had to hold messages back";
  expect(stdout).toMatch(/duty cycle +R sent most: \d+\.\d s of the 36 s/);
  expect(stdout).toContain(verdict);
  expect(readFileSync(`${file}.html`, "utf8")).toContain(verdict);
  expect((await rum("sim", file, "--seeds", "1..2", "--jobs", "1")).stdout).toContain(verdict);
  const { dutyCycle } = JSON.parse((await rum("sim", file, "--json")).stdout);
  expect(dutyCycle).toMatchObject({ allowedSeconds: 36, overLimit: [], heldBack: ["E"] });
});

test.each([
  ["2s", 1, /does not fit: E had[^]*It does not work: the traffic does not fit .* through R/],
  ["30s", 0, /the traffic fits[^]*It works as it is/],
])("rum advise judges a message every %s", async (every, status, verdict) => {
  expect(await rum("advise", scenario(every))).toMatchObject({
    status,
    stdout: expect.stringMatching(verdict),
  });
});
