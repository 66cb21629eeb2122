import { USUAL_PORTS } from "@rum-mesh/gateway";
import type { SimulatedNetwork } from "@rum-mesh/sim";
import { formatTable } from "./table";

/** The ways in to a running network that are open. */
interface Ways {
  /** The dashboard's URL. */
  readonly web: string | undefined;
  /** The command that reaches the console. */
  readonly telnet: string | undefined;
  readonly zep: number | undefined;
  /** The name of the TUN or TAP device. */
  readonly device: string | undefined;
}

type Hint = readonly [command: string, purpose: string] | false | undefined;

/** What a newcomer can try with this network, in commands that work as they stand. */
export function formatHints(network: SimulatedNetwork, { web, telnet, zep, device }: Ways): string {
  const farthest = network.nodes
    .filter((node) => node.spec.sleep === undefined && network.depthOf(node) !== undefined)
    .sort((a, b) => (network.depthOf(b) ?? 0) - (network.depthOf(a) ?? 0));
  const pinged = farthest.find(({ stack }) => stack?.ipv6?.address !== undefined);
  const read = farthest.find(
    ({ spec, stack }) => spec.apps.includes("ipso") && stack?.ipv6?.address !== undefined,
  );
  const distant = farthest.find((node) => node !== network.coordinator);
  const withPoints = network.nodes.find(({ stack }) => stack?.points);

  const client = (words: string) => `${rum()} ${words}${web === undefined ? "" : optionFor(web)}`;
  const withoutRoot: Hint[] = [
    web !== undefined && [client("nodes"), "list the nodes"],
    web !== undefined && distant && [client(`ping ${quoted(distant.spec.name)}`), "ping the farthest"],
    web !== undefined && read && [client(`udp ${quoted(read.spec.name)} 61616 T`), "read its temperature"],
    web !== undefined && withPoints && [client(`points ${quoted(withPoints.spec.name)}`), "list its points"],
    telnet !== undefined && [telnet, "the coordinator's console"],
    zep !== undefined && [`${rum()} end-node --zep ${zep}`, "join from another process"],
  ];
  const fromHost: Hint[] = [
    pinged && [`ping -6 ${pinged.stack?.ipv6?.address ?? ""}`, `ping ${pinged.spec.name}`],
    read && [
      `echo T | nc -u -w1 ${read.stack?.ipv6?.address ?? ""} 61616`,
      `read the temperature at ${read.spec.name}`,
    ],
  ];
  const asRoot = `sudo ${direct()} ${process.argv.slice(2).map(quoted).join(" ")} --tun rum0`;
  return [
    web !== undefined && `Open ${web} to watch and steer the network.`,
    section("Try, in another terminal:", [...withoutRoot, ...(device === undefined ? [] : fromHost)]),
    device === undefined &&
      process.platform === "linux" &&
      section(
        `For your own tools to reach the nodes, start it as\n  ${withoutPassword(asRoot)}\nand then:`,
        fromHost,
      ),
    "Ctrl-C stops the network.",
  ]
    .filter(Boolean)
    .join("\n\n");
}

function section(heading: string, hints: readonly Hint[]): string | false {
  const rows = hints.flatMap((hint) => (hint ? [[hint[0], `# ${hint[1]}`]] : []));
  return rows.length > 0 && `${heading}\n${formatTable(rows, "  ")}`;
}

/** What leads a client command to this dashboard. */
function optionFor(url: string): string {
  const { hostname, port } = new URL(url);
  if (hostname !== "127.0.0.1") return ` --url ${quoted(url)}`;
  return Number(port) === USUAL_PORTS.web ? "" : ` --web ${port || 80}`;
}

/** A broker's URL may hold one. */
function withoutPassword(command: string): string {
  return command.replace(/(:\/\/[^:/]*):.*@/, "$1:PASSWORD@");
}

function quoted(word: string): string {
  return /^[\w./:=@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** How this command was called. */
function rum(): string {
  if (process.env.npm_package_name === "rum-mesh") return "npx -y pnpm@10 rum";
  return process.argv[1]?.endsWith("main.js") ? direct() : "rum";
}

/** The same without the PATH, which sudo resets. */
function direct(): string {
  const script = process.argv[1] ?? "";
  const here = `${process.cwd()}/`;
  const node = /^\/usr\/(local\/)?bin\/node$/.test(process.execPath) ? "node" : quoted(process.execPath);
  return `${node} ${quoted(script.startsWith(here) ? script.slice(here.length) : script)}`;
}
