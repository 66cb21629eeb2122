import { writeFileSync } from "node:fs";
import { Buffer } from "node:buffer";
import { fromHex } from "@rum-mesh/bytes";
import { pcapHeader, pcapRecord } from "@rum-mesh/transport-pcap";
import { expect } from "vitest";
import { run, scratch } from "./command";
import { ROOT } from "./needs";

export const DISSECTOR = ["-X", `lua_script:${ROOT}tools/wireshark/rum.lua`];
export const FAULTY =
  "_ws.malformed || _ws.lua.error || icmpv6.checksum.status == 0 || udp.checksum.status == 0";

export async function tshark(file, ...options) {
  const { status, stdout, stderr } = await run([
    "tshark",
    "-n",
    "-r",
    file,
    "-o",
    "udp.check_checksum:TRUE",
    ...options,
  ]);
  expect(status, stderr).toBe(0);
  expect(stderr).not.toContain("Lua");
  return stdout.split("\n").filter(Boolean);
}

/** For each frame that has one: the IPv6 packet as tshark restores it from 6LoWPAN. */
export async function packetsIn(file, ...options) {
  const sources = /^(?:Decompressed 6LoWPAN IPHC|Reassembled 6LoWPAN|Expanded HC01) \((\d+) bytes\):$/;
  const packets = new Map();
  let number, current;
  for (const line of await tshark(file, ...options, "-P", "-x")) {
    if (/^[\da-f]{4} {2}[\da-f]{2} /.test(line)) current?.push(...fromHex(line.slice(6, 53)));
    else if (sources.test(line)) packets.set(number, (current = []));
    else [number, current] = [Number(/^\s*(\d+)\s+\d+\.\d+ /.exec(line)?.[1] ?? number), undefined];
  }
  return new Map([...packets].map(([key, bytes]) => [key, Uint8Array.from(bytes)]));
}

/** Writes frames, each with its time, to a capture that lasts as long as the test. */
export function captureOf(frames) {
  const file = `${scratch()}/frames.pcap`;
  writeFileSync(
    file,
    Buffer.concat([pcapHeader(), ...frames.map(({ time, frame }) => pcapRecord(time, frame))]),
  );
  return file;
}
