// `rum decode` against `tshark -r`, on one capture of a network under ping and UDP.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { DataType, decodeRumFrame } from "@rum-mesh/mac";
import { createNetwork, loadScenario } from "@rum-mesh/sim";
import { createPcapFile } from "@rum-mesh/transport-pcap";
import { path, RUM, scenarioPath, timed } from "../processes.js";

const FRAMES = 200_000;
const ROUNDS = 5;

async function record() {
  const network = createNetwork(await loadScenario(scenarioPath("app-note")));
  const { simulation } = network;
  const frames = [];
  simulation.on("frame", ({ time, frame }) => frames.push({ time, frame }));
  await simulation.run(20e6);
  const [root, ...others] = network.nodes.map(({ stack }) => stack);
  for (let turn = 0; frames.length < FRAMES; turn++) {
    const { address } = others[turn % others.length].ipv6;
    void root.ipv6.ping(address, { payload: new Uint8Array(turn % 11 === 0 ? 1232 : 56) });
    void root.udp.send(address, 61616, Uint8Array.of(0x54, 0x0a));
    await simulation.run(1e6);
  }
  return frames.slice(0, FRAMES);
}

/** Puts a standard mesh header, which is as long, in the place of RUM's. tshark then finds the IPv6 by itself. */
function asPlainLowpan({ time, frame }) {
  const { type, origin, finalDestination } = decodeRumFrame(frame);
  if (type !== DataType.sixlowpan) return { time, frame };
  const plain = frame.slice();
  plain.set([0xb1, origin >> 8, origin, finalDestination >> 8, finalDestination], 9);
  return { time, frame: plain };
}

function save(file, frames) {
  const capture = createPcapFile(file);
  for (const { time, frame } of frames) capture.write(time, frame);
  capture.close();
  return file;
}

const measure = (command) => timed(command, { discard: true });

async function compare(what, file, { ourOptions = [], theirOptions = [], most = 1 } = {}) {
  const commands = [
    ["tshark", "-n", ...theirOptions, "-r", file],
    [...RUM, "decode", ...ourOptions, file],
  ];
  const times = [[], []];
  for (let round = 0; round < ROUNDS; round++)
    for (const [i, command] of commands.entries()) times[i].push((await measure(command)).processSeconds);
  const [tshark, ours] = times.map((each) => Math.min(...each));
  return {
    what: `CPU time of \`rum decode\` against \`tshark -r\`, 200,000 frames of ${what}`,
    target: `at most ${most}×`,
    measured: `${(ours / tshark).toFixed(2)}× (${ours.toFixed(1)} s against ${tshark.toFixed(1)} s)`,
    met: ours <= most * tshark,
  };
}

export async function decode() {
  const folder = mkdtempSync(`${tmpdir()}/rum-bench-`);
  try {
    const frames = await record();
    const file = save(`${folder}/rum.pcap`, frames);
    const peaks = [];
    // The heap takes about a million frames to reach its working size.
    for (const copies of [5, 15]) {
      const long = save(`${folder}/long.pcap`, Array(copies).fill(frames).flat());
      peaks.push((await measure([...RUM, "decode", long])).peakMiB);
    }
    return [
      await compare("plain 6LoWPAN", save(`${folder}/plain.pcap`, frames.map(asPlainLowpan)), {
        ourOptions: ["--protocol", "6lowpan"],
      }),
      await compare("RUM, which tshark reads with the dissector", file, {
        theirOptions: ["-X", `lua_script:${path("../wireshark/rum.lua")}`],
      }),
      await compare("RUM, of which tshark reads only the MAC header", file, { most: 0.8 }),
      await compare(
        "RUM likewise, but five times over",
        save(`${folder}/long.pcap`, Array(5).fill(frames).flat()),
        { most: 0.8 },
      ),
      {
        what: "Its peak memory on three million frames against one million",
        target: "the same, within 25%",
        measured: `${peaks[1].toFixed(0)} MiB against ${peaks[0].toFixed(0)} MiB`,
        met: peaks[1] <= 1.25 * peaks[0],
      },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
