import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { describeImage } from "@rum-mesh/app-tftp";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import type { NodeView } from "@rum-mesh/transport-http";
import { Command, Option } from "commander";
import { UNREADABLE, UsageError } from "../errors";
import { flashFleet } from "../flashing/fleet";
import { flashNode, type FlashOptions, type Image, isBad, OUTCOMES } from "../flashing/node";
import { wholeNumber } from "../options";
import { plural } from "../views/table";
import { call, findNode, labelOf, NODE_HELP, printJson, withClientOptions } from "../web/client";

interface Options extends FlashOptions {
  readonly all?: boolean;
  readonly role?: string;
}

export function flashCommand(): Command {
  const command = new Command("flash")
    .description("send nodes of a running network a new firmware image")
    .usage("[options] [node...] <file>")
    .argument("<words...>", `each node by ${NODE_HELP}; then the image, as raw bytes or from rum sign`)
    .option("--all", "every node with IPv6 that the image is for, the deepest first")
    .addOption(
      new Option("--role <role>", "the same, but only nodes of this role").choices(["router", "end"]),
    )
    .option("--no-wait", "with one node: do not wait to see what it runs")
    .option(
      "--capacity <bytes>",
      "the largest image for a node with Atmel's firmware, which cannot say (default: 65024)",
      wholeNumber(1, 2 ** 32),
    );
  return withClientOptions(command).action(flash);
}

async function flash(words: string[], options: Options): Promise<void> {
  const [names, file = ""] = [words.slice(0, -1), words.at(-1)];
  const isByRole = options.all === true || options.role !== undefined;
  if (isByRole === names.length > 0)
    throw new UsageError("Name the nodes and then the image, or give --all or --role and the image");
  if (names.length !== 1 && !options.wait) throw new UsageError("--no-wait is for one node");
  const image = await readImage(file);
  const nodes = isByRole
    ? await nodesFor(options.role === undefined ? image.roles : [options.role], options)
    : await Promise.all(names.map((name) => findNode(options, name)));
  const [node] = nodes;
  if (!node) throw new Error("The network has no node with IPv6 that the image is for");
  if (names.length !== 1) return flashFleet(nodes, image, options);

  const { outcome, seconds, reason } = await flashNode(node, image, options);
  const bytes = image.bytes.length;
  if (options.json) printJson({ address: node.address, eui64: node.eui64, bytes, seconds, outcome, reason });
  if (isBad(outcome))
    throw new Error(`${labelOf(node)} ${OUTCOMES[outcome]}${reason ? `. It says: ${reason}` : ""}`);
  if (!options.json)
    console.log(
      `${labelOf(node)} has all ${plural(bytes, "byte")} after ${seconds} s, and ${OUTCOMES[outcome]}.`,
    );
}

/** A leaf comes first, for a bad image there cuts nobody else off. Nodes that are lost come last. */
async function nodesFor(roles: readonly string[], options: Options): Promise<NodeView[]> {
  return (await call<NodeView[]>(options, "GET", "nodes"))
    .filter(
      ({ role, ipv6 }) =>
        ipv6 !== null && (roles.length === 0 ? role !== "coordinator" : roles.includes(role)),
    )
    .sort((a, b) => Number(a.lost) - Number(b.lost) || (b.hops ?? 0) - (a.hops ?? 0));
}

async function readImage(file: string): Promise<Image & { roles: readonly string[] }> {
  try {
    const bytes = await readFile(file);
    const { digest: firmware, roles } = describeImage(bytes, nodeCrypto());
    return { bytes, digest: createHash("sha256").update(bytes).digest("hex"), firmware, roles };
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new UsageError(`Cannot read the image ${file}: ${UNREADABLE[code] ?? message}`);
  }
}
