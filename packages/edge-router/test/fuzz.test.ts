import { ByteWriter } from "@rum-mesh/bytes";
import {
  ALL_NODES,
  decodePacket,
  encodePacket,
  icmpPacket,
  parseAddress,
  parseSubnet,
  withRouterAlert,
} from "@rum-mesh/ipv6";
import { expect, test } from "vitest";
import { fragmentsOf } from "../../ipv6/src/codec/extensions";
import { advertisement, cable } from "./cable";
import { addressOf, echo } from "#support/internet";
import { heapMiB, INPUTS, mutator, TIMEOUT } from "#support/mutation";

test(
  "mutated discovery, queries, headers and fragments leave an edge router working",
  async () => {
    const { send, say, after, heard } = await cable();
    const [source, target] = [parseAddress("fe80::1"), parseAddress(addressOf(0))];
    const linkAddress = Uint8Array.of(2, 0, 0, 0, 0, 1);
    const messages = [
      advertisement(1800, {
        linkAddress,
        routes: [{ ...parseSubnet("fd00::/48"), preference: 1, lifetime: 60 }],
      }),
      { kind: "router-solicitation", linkAddress },
      { kind: "neighbour-solicitation", target, linkAddress },
      { kind: "neighbour-advertisement", target: source, router: true, linkAddress },
      {
        kind: "other",
        type: 130,
        code: 0,
        body: new ByteWriter()
          .u32be(1000 << 16)
          .bytes(new Uint8Array(20))
          .finish(),
      },
    ];
    const bodies = mutator(
      messages.map((message) => icmpPacket({ source, destination: ALL_NODES }, message).payload),
    );
    const packets = mutator(
      [withRouterAlert(echo(0)), ...fragmentsOf(echo(0, 100), 96, 1)].map(encodePacket),
    );
    const before = heapMiB();
    for (let i = 0; i < INPUTS / 20; i++) {
      // With its checksum mended, or no mutation would get past that.
      const [type = 0, code = 0, , , ...body] = bodies.next();
      const packet = icmpPacket(
        { source: source + BigInt(i % 40), destination: ALL_NODES },
        { kind: "other", type, code, body: Uint8Array.from(body) },
      );
      send(type === 130 ? withRouterAlert(packet) : { ...packet, hopLimit: 255 });
      const mutated = decodePacket(packets.next());
      if (mutated.kind === "ipv6") send(mutated);
      if (i % 10 === 0) await after(0.5);
      heard.length = 1;
    }
    const answers = await after(1, () => say({ kind: "neighbour-solicitation", target }));
    expect([
      answers.some((frame) => frame.kind === "neighbour-advertisement"),
      heapMiB() - before < 8,
    ]).toEqual([true, true]);
  },
  TIMEOUT,
);
