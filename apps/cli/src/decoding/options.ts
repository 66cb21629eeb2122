import { existsSync } from "node:fs";
import { EXPLAINERS } from "@rum-mesh/assembly";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { parseKey } from "@rum-mesh/ieee802154";
import { createDecoder, type Decoder } from "@rum-mesh/transport-decode";
import { type Command, InvalidArgumentError, Option } from "commander";
import { attempt } from "../errors";
import type { Style } from "./lines";

/** What `rum decode` and `rum sniff` share. */
export interface DecodingOptions {
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly context?: Record<number, string>;
  readonly protocol?: "rum" | "6lowpan";
  readonly key?: string;
  readonly keyFile?: string;
}

export function addDecodingOptions(command: Command): Command {
  return command
    .option("--json", "print each frame as one line of JSON")
    .option("-v, --verbose", "print the fields of every layer")
    .option(
      "--context <n=prefix>",
      "a compression context, which wins over an advertised one; RUM's prefix is 1 (repeatable)",
      addContext,
    )
    .option("--key-file <file>", "decrypt with the network key in this file (default: $RUM_KEY)")
    .addOption(
      new Option(
        "--key <file|hex>",
        "the same, or the key itself, which other users of this computer can then see",
      ).conflicts("keyFile"),
    )
    .addOption(
      new Option("--protocol <name>", "how to read data frames (default: tell by looking)").choices([
        "rum",
        "6lowpan",
      ]),
    );
}

export async function decoderFor(options: DecodingOptions): Promise<Decoder> {
  const key = await keyOf(options);
  return createDecoder({
    contexts: options.context,
    explainers: EXPLAINERS,
    protocol: options.protocol,
    packets: options.json ?? false,
    security: key && { key, cipher: nodeCrypto() },
  });
}

async function keyOf({ key, keyFile }: DecodingOptions): Promise<Uint8Array | undefined> {
  if ((key ?? keyFile ?? process.env.RUM_KEY) === undefined) return undefined;
  // It brings all the radios and boards with it.
  const { readKey } = await import("@rum-mesh/host");
  // A mistyped key must not come back in an error as the name of a missing file.
  if (key === undefined || existsSync(key) || !/^[^./\\]{24,}$/.test(key)) return readKey(key ?? keyFile);
  return attempt(() => parseKey(key), "--key: ");
}

export function styleOf({ json, verbose }: DecodingOptions): Style {
  return json ? "json" : verbose ? "layers" : "line";
}

function addContext(text: string, earlier: Record<number, string> | undefined): Record<number, string> {
  const [, id, prefix] = /^\s*(\d+)\s*=(.+)$/.exec(text) ?? [];
  if (prefix === undefined)
    throw new InvalidArgumentError("Give a number and a prefix, such as 1=2001:db8:1e1:1::/64.");
  const contexts = { ...earlier, [Number(id)]: prefix };
  try {
    createDecoder({ contexts });
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
  return contexts;
}
