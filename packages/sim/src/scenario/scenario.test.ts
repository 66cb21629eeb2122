import { pluginUse } from "@rum-mesh/config-file";
import { MATERIALS } from "@rum-mesh/floor-plan";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { formatScenario, parseScenario } from "../index";
import { scenarioSchema } from "./schema";

const BASE = "nodes:\n  - { name: C, role: coordinator }\n  - { name: R1, role: router }\n";

test("IPv6 cannot be off for a node that needs it", () => {
  const parse = (text) => () => parseScenario(text, "s.yaml");
  const nodes = (more) => `nodes:\n- { name: C, role: coordinator }\n- { name: R, role: router, ${more} }`;
  expect(parse(nodes("apps: [ipso], ipv6: false"))).toThrow(/line 3.*turned off.*"ipso"/);
  expect(parse(`network: { ipv6: false }\ngrid: { side: 9, spacing: 9, apps: [tftp] }`)).toThrow(
    /^s.yaml: line 2.*grid.apps.*"tftp"$/,
  );
  expect(parse(`network: { ipv6: false }\n${nodes("apps: [ipso], ipv6: true")}`)).not.toThrow();
  expect(parse("nodes: [{ name: C, role: coordinator, ipv6: false }]")).toThrow(/always runs IPv6/);
});

/** What `scenario.schema.json` holds. */
function jsonSchema() {
  const schema = z.toJSONSchema(scenarioSchema, {
    io: "input",
    // Defaults are in the units used inside, not in those of the file.
    override({ zodSchema, jsonSchema: part }) {
      delete part.default;
      // A material becomes its loss before it is checked.
      if (part.properties?.loss)
        part.properties.loss = {
          anyOf: [{ enum: Object.keys(MATERIALS) }, part.properties.loss],
        };
      // A name alone is short for the map, and becomes one before it is checked.
      if (zodSchema.element === pluginUse) part.items = { anyOf: [{ type: "string" }, part.items] };
    },
  });
  return { ...schema, title: "RUM scenario" };
}

test("the published JSON Schema is the one that files are checked by", async () => {
  await expect(`${JSON.stringify(jsonSchema(), null, 2)}\n`).toMatchFileSnapshot(
    "../../scenario.schema.json",
  );
});

test("a grid is numbered row by row, with the coordinator in the middle", () => {
  const { nodes } = parseScenario("grid: { side: 4, spacing: 60 }");
  expect(nodes.filter(({ role }) => role === "coordinator")).toMatchObject([{ name: "n10", at: [120, 120] }]);
  expect([nodes.length, nodes[1].at]).toEqual([16, [60, 0]]);
});

test("JSON, other letter case and spaces in times mean the same", () => {
  const plain = parseScenario(`duration: 2min\nnetwork: { panId: 0xbaad }\n${BASE}`);
  const nodes = [
    { Name: "C", ROLE: "Coordinator" },
    { name: "R1", role: "ROUTER" },
  ];
  expect(parseScenario(JSON.stringify({ Duration: "2 MIN", network: { panid: "0XBAAD" }, nodes }))).toEqual(
    plain,
  );
  expect(plain.duration).toBe(120e6);
});

test("a scenario that is written out reads back the same", () => {
  const text = `duration: 90.5s\n${BASE}  - { name: "7", role: end, sleep: 2h, apps: [ipso], eui64: "0200000000000abc" }
links: [[C, R1]]\ntraffic: [{ from: all, to: C, every: 250ms }]\nevents: [{ at: 1min, powerOff: [R1] }]\nmedium: { frameLoss: 0.1 }`;
  const scenario = { ...parseScenario(text), warnings: [] };
  expect({ ...parseScenario(formatScenario(scenario)), warnings: [] }).toEqual(scenario);
  expect(formatScenario(scenario)).toContain("\n  - { name: R1, role: router, at: [ 0, 0 ] }\n");
});

describe("an error names the file, the line, the key and the mend", () => {
  test.each([
    [
      "duration: 10",
      "line 4: duration: must be a time with its unit (ms, s, min, h or d), such as 10s, not 10",
    ],
    ["netwrok: {}", 'line 4: netwrok: is not a key here: did you mean "network"?'],
    [
      "network:\n  phy: bpsk-40\n  channel: 20",
      "line 6: network.channel: bpsk-40 has channels 1 to 10, not 20",
    ],
    ["network: { prefix: 2001:db8::/48 }", 'line 4: network.prefix: "2001:db8::/48" must be a /64'],
    ["medium: { frameLoss: 10 }", "line 4: medium.frameLoss: must be a number from 0 to 1, not 10"],
    ["  - { name: E }", "line 4: nodes[2].role: is missing: give one of coordinator, router, end"],
    ["  - { name: R1, role: end }", 'line 4: nodes[2].name: "R1" is taken'],
    ["  - { name: D, role: coordinator }", 'line 4: nodes[2].role: "C" is the coordinator already'],
    ["  - { name: R2, role: router, sleep: 2s }", "line 4: nodes[2].sleep: only an end node can sleep"],
    ["links:\n  - [C, R1]\n  - [C, r1]", 'line 6: links[1][1]: no node is named "r1": did you mean "R1"?'],
    [
      "traffic:\n  - { from: R1, to: C, every: 1s,\n      bytes: 112 }",
      "line 6: traffic[0].bytes: must be a whole number from 0 to 111, not 112",
    ],
    ["traffic: [{ from: R1, to: C, every: 0s }]", "line 4: traffic[0].every: must be at least 1ms"],
    ["events: [{ at: 1s }]", "line 4: events[0]: does nothing"],
    ["version: 2", "line 4: version: must be 1"],
    ["nodes: []", "line 4: nodes: is given twice"],
    ["links: [[C, R1]\ntraffic: []", "line 5: this is not valid YAML"],
  ])("%j", (addition, message) =>
    expect(() => parseScenario(BASE + addition, "x.yaml")).toThrow(`x.yaml: ${message}`),
  );

  test("an empty file", () => expect(() => parseScenario("")).toThrow("line 1: nodes: has no coordinator"));
});
