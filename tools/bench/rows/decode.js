// `rum decode` against `tshark -r`, on one capture of a network under ping and UDP.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { createNetwork, loadScenario } from "@rum-mesh/sim";
import { createPcapFile } from "@rum-mesh/transport-pcap";
import { path, run, scenarioPath } from "../processes.js";

const FRAMES = 200_000;
const ROUNDS = 3;
const RUM = [path("../../apps/cli/dist/main.js"), "decode"];
const TELL_PEAK = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

/** Writes the same traffic to each file, until that has its number of frames. */
async function record(files) {
  const network = createNetwork(await loadScenario(scenarioPath("app-note")));
  const { simulation } = network;
  const captures = files.map(([file, frames]) => ({ capture: createPcapFile(file), frames }));
  let count = 0;
  simulation.on("frame", ({ time, frame }) => {
    for (const { capture, frames } of captures) if (count < frames) capture.write(time, frame);
    count++;
  });
  await simulation.run(20e6);
  const [root, ...others] = network.nodes.map(({ stack }) => stack);
  for (let turn = 0; captures.some(({ frames }) => count < frames); turn++) {
    const { address } = others[turn % others.length].ipv6;
    void root.ipv6.ping(address, { payload: new Uint8Array(turn % 11 === 0 ? 1232 : 56) });
    void root.udp.send(address, 61616, Uint8Array.of(0x54, 0x0a));
    await simulation.run(1e6);
  }
  for (const { capture } of captures) capture.close();
}

/** Gives the CPU seconds of a command whose output is thrown away, and the last number that it logged. */
async function measure(command) {
  const script = 'TIMEFORMAT="%U %S"; time "$@" > /dev/null';
  const { stderr } = await run("env", ["LC_ALL=C", "bash", "-c", script, "bash", ...command]);
  const [system, user, logged] = stderr.trim().split(/\s+/).map(Number).reverse();
  return { seconds: user + system, logged };
}

export async function decode() {
  const folder = mkdtempSync(`${tmpdir()}/rum-bench-`);
  const [file, long] = [`${folder}/frames.pcap`, `${folder}/long.pcap`];
  try {
    await record([
      [file, FRAMES],
      [long, 5 * FRAMES],
    ]);
    const commands = [
      ["tshark", "-n", "-r", file],
      [process.execPath, ...RUM, file],
      [process.execPath, ...RUM, "--json", file],
    ];
    const times = commands.map(() => []);
    for (let round = 0; round < ROUNDS; round++)
      for (const [i, command] of commands.entries()) times[i].push((await measure(command)).seconds);
    const [tshark, ...ours] = times.map((each) => Math.min(...each));
    const peaks = [];
    for (const each of [file, long])
      peaks.push((await measure([process.execPath, "--import", TELL_PEAK, ...RUM, each])).logged / 1024);
    return [
      ...["rum decode", "rum decode --json"].map((name, i) => ({
        what: `CPU time of \`${name}\` on 200,000 frames, against \`tshark -r\``,
        target: "at most 1×",
        measured: `${(ours[i] / tshark).toFixed(2)}× (${ours[i].toFixed(1)} s against ${tshark.toFixed(1)} s)`,
        met: ours[i] <= tshark,
      })),
      {
        what: "Its peak memory on five times as many",
        target: "the same, within 25%",
        measured: `${peaks[1].toFixed(0)} MiB against ${peaks[0].toFixed(0)} MiB`,
        met: peaks[1] <= 1.25 * peaks[0],
      },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
