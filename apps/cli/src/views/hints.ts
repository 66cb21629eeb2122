import type { SimulatedNetwork } from "@rum-mesh/sim";
import { formatTable } from "./table";

/** What a newcomer can try with this network, in commands that work as they stand. */
export function formatHints(network: SimulatedNetwork, hasDevice: boolean): string {
  const farthest = network.nodes
    .filter(({ spec, stack }) => stack?.ipv6?.address !== undefined && spec.sleep === undefined)
    .sort((a, b) => (network.depthOf(b) ?? 0) - (network.depthOf(a) ?? 0));
  const [pinged] = farthest;
  const read = farthest.find(({ spec }) => spec.apps.includes("ipso"));
  const fromHost = [
    pinged && [`ping -6 ${pinged.stack?.ipv6?.address ?? ""}`, `ping ${pinged.spec.name}`],
    read && [
      `echo T | nc -u -w1 ${read.stack?.ipv6?.address ?? ""} 61616`,
      `read the temperature at ${read.spec.name}`,
    ],
  ].filter((row) => row !== undefined);

  const commands = (rows: string[][]) =>
    formatTable(
      rows.map(([command = "", what = ""]) => [command, `# ${what}`]),
      "  ",
    );
  const lines = hasDevice
    ? ["Try, in another terminal:", commands(fromHost)]
    : [
        "Try next:",
        commands([
          [`${rum()} sim chain.yaml`, "two minutes of a five-hop network, in a moment"],
          [`${rum()} up --pcap air.pcap`, "record every frame"],
          [
            `sudo ${direct()} ${process.argv.slice(2).join(" ")} --tun rum0`,
            "let this computer reach the nodes (Linux)",
          ],
        ]),
        "and with --tun, in another terminal:",
        commands(fromHost),
      ];
  return `${lines.join("\n")}\n\nCtrl-C stops the network.`;
}

/** How this command was called. */
function rum(): string {
  if (process.env.npm_package_name === "rum-mesh") return "npx -y pnpm@10 rum";
  return process.argv[1]?.endsWith("main.js") ? direct() : "rum";
}

/** The same without the PATH, which sudo resets. */
function direct(): string {
  const quoted = (path: string) => (/^[\w./@+-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);
  const script = process.argv[1] ?? "";
  const here = `${process.cwd()}/`;
  const node = /^\/usr\/(local\/)?bin\/node$/.test(process.execPath) ? "node" : quoted(process.execPath);
  return `${node} ${quoted(script.startsWith(here) ? script.slice(here.length) : script)}`;
}
