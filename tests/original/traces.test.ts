// Against frames recorded from Atmel's firmware.
import { ipso } from "@rum-mesh/app-ipso";
import { toHex } from "@rum-mesh/bytes";
import { edgeRouter } from "@rum-mesh/edge-router";
import { decodeFrame, encodeFrame } from "@rum-mesh/ieee802154";
import { decodeIcmp, decodeUdp, encodePacket, parseSubnet } from "@rum-mesh/ipv6";
import { coordinator, decodeRumFrame, encodeRumFrame, endNode, router } from "@rum-mesh/mac";
import { createNetwork, loadScenario } from "@rum-mesh/sim";
import { expandHc01, sixlowpan } from "@rum-mesh/sixlowpan";
import { beforeEach, describe, expect, test } from "vitest";
import { needs, ROOT } from "#support/needs";
import { essence, readTrace, replay, traceNames } from "#support/traces";
import { rumIdentifier } from "../../packages/sixlowpan/src/identifiers";

beforeEach((context) => needs(context, "recordings"));

const allRows = () => traceNames().flatMap(readTrace);

function expand({ panId, origin, finalDestination, payload }) {
  const contexts = [undefined, parseSubnet("2001:db8:1e1:1::/64")];
  return expandHc01(payload, {
    source: rumIdentifier(panId, origin),
    destination: rumIdentifier(panId, finalDestination),
    contexts,
  });
}

test("every well-formed frame decodes and encodes back to the same bytes", () => {
  const refused = [];
  for (const { bytes, frame, note } of allRows()) {
    if (bytes.length > 0) expect(encodeFrame(decodeFrame(bytes))).toEqual(bytes);
    if (frame.kind === "malformed") refused.push(/runt|FCF 0x..../.exec(note)?.[0] ?? note);
    else expect(encodeRumFrame(frame)).toEqual(bytes);
  }
  // Just those that the original ignores too.
  expect(refused).toEqual(["FCF 0x9861", "FCF 0x8871", "FCF 0x8841", "runt", "runt"]);
});

test("every IPv6 packet is reproduced, and its checksum judged as scapy judges it", () => {
  const rows = allRows().filter(({ ipv6 }) => ipv6);
  expect(rows.length).toBeGreaterThan(200);
  for (const { frame, ipv6, checksum_valid: valid, note } of rows) {
    const packet = expand(frame);
    expect(toHex(encodePacket(packet)), note).toBe(ipv6);
    const { reason } = (packet.nextHeader === 17 ? decodeUdp : decodeIcmp)(packet);
    expect(reason !== "bad-checksum", note).toBe(valid);
  }
});

test("chain.yaml sends every beacon, association and routing frame that the original's chain does", async () => {
  const shapes = (frames) =>
    new Set(
      frames
        .filter(({ kind }) => kind !== "data" && kind !== "malformed")
        .map((frame) => essence({ ...frame, panId: 0, eui64: 0n })),
    );
  const scenario = await loadScenario(`${ROOT}scenarios/chain.yaml`);
  const { simulation } = createNetwork(scenario);
  const sent = [];
  simulation.on("frame", ({ frame }) => sent.push(decodeRumFrame(frame)));
  await simulation.run(scenario.duration);
  const original = [...shapes(readTrace("chain").map(({ frame }) => frame))];
  expect(original.length).toBeGreaterThan(35);
  expect([...shapes(sent)]).toEqual(expect.arrayContaining(original));
});

describe("in the original's chain", () => {
  const addresses = { C: 0, R1: 1, R2: 2, R3: 3, R4: 4, E: 5 };

  test.each(Object.keys(addresses))("our node in the place of %s sends what that did", async (who) => {
    const role = { C: coordinator, E: endNode }[who] ?? router;
    const { steps } = await replay("chain", who, (pan) => [role(pan)], {
      onStep(step, node) {
        const [, from, to] = /^(\w+) pings (\w+)/.exec(step) ?? [];
        if (from === who) void node.mac.ping(addresses[to]);
      },
    });
    // The original also ran the sensor application.
    const isOwnReading = ({ type, origin }) => type === 1 && origin === addresses[who];
    const sent = (side) =>
      steps
        .slice(1)
        .map((step) => [step.step, step[side].filter((frame) => !isOwnReading(frame)).map(essence)]);
    expect(sent("ours")).toEqual(sent("original"));
    expect(sent("ours").flatMap(([, frames]) => frames).length).toBeGreaterThan(2);
  });
});

describe("in the original's neighbour discovery", () => {
  const sensors = { temperature: { read: () => 22.3 } };
  const packets = (frames) => frames.filter(({ type, payload }) => type === 5 && payload.length > 1);

  test.each([endNode, router])("our %o answers alike, but for the original's faults", async (role) => {
    const { steps, node } = await replay("ipv6-nd", "E", (pan) => [
      role(pan),
      sixlowpan({ compression: "hc01" }),
      ipso({ sensors }),
    ]);
    const solicitation = essence(packets(steps[0].original)[0]);
    const temperature = essence(packets(steps.find(({ step }) => step.startsWith("unicast RA")).original)[0]);
    const differences = {
      // It cannot check a checksum without its own address, so it asks for the prefix.
      "echo request before any RA": [solicitation],
      // It takes an advertisement to all nodes, and has a prefix from then on.
      "RA to ff02::1, then UDP": [temperature],
      "RA with hop limit 64, then UDP": [temperature],
      "NS for an address that is not the node's": [],
      // It moves to the new prefix.
      "second RA with another prefix, then UDP under the first prefix": [],
    };
    for (const { step, original, ours } of steps) {
      if (step !== "NS from an inline source") {
        expect(packets(ours).map(essence), step).toEqual(differences[step] ?? packets(original).map(essence));
        continue;
      }
      // It answers from the address that was asked for, not from its link-local one.
      const [theirs, answer] = [original, ours].map((frames) => expand(packets(frames)[0]));
      expect([decodeIcmp(answer), answer.destination]).toEqual([decodeIcmp(theirs), theirs.destination]);
    }
    expect(node.drops["discovery-from-off-link"]).toBe(1);
    expect(node.ipv6.address).toBe("2001:db8:2:0:baad:ff:fe00:1");
  });

  test("our edge router lets the node join, and gives each solicitation the advertisement that it accepted", async () => {
    const { steps } = await replay("ipv6-nd", "script", (pan) => [coordinator(pan), edgeRouter()]);
    const trace = readTrace("ipv6-nd");
    const accepted = essence(trace.find(({ step }) => step?.startsWith("unicast RA")).frame);
    const solicitations = trace.filter(({ note }) => note.includes("router solicitation"));
    const ours = steps.flatMap((step) => step.ours);
    expect(ours.map(essence)).toContain(
      essence(trace.find(({ frame }) => frame.kind === "association-response").frame),
    );
    const advertisements = packets(ours).filter(
      (frame) => decodeIcmp(expand(frame)).kind === "router-advertisement",
    );
    expect(advertisements.map(essence)).toEqual(solicitations.map(() => accepted));
  });
});
