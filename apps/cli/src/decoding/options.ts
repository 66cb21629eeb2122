import { createDecoder, type Decoder } from "@rum-mesh/transport-decode";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Style } from "./lines";

/** What `rum decode` and `rum sniff` share. */
export interface DecodingOptions {
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly context?: Record<number, string>;
  readonly protocol?: "rum" | "6lowpan";
}

export function addDecodingOptions(command: Command): Command {
  return command
    .option("--json", "print each frame as one line of JSON")
    .option("-v, --verbose", "print the fields of every layer")
    .option("--context <n=prefix>", "a compression context, which wins over an advertised one; RUM's prefix is 1 (repeatable)", addContext)
    .addOption(new Option("--protocol <name>", "how to read data frames (default: tell by looking)").choices(["rum", "6lowpan"]));
}

export function decoderFor({ context: contexts, protocol }: DecodingOptions): Decoder {
  return createDecoder({ contexts, protocol });
}

export function styleOf({ json, verbose }: DecodingOptions): Style {
  return json ? "json" : verbose ? "layers" : "line";
}

function addContext(text: string, earlier: Record<number, string> | undefined): Record<number, string> {
  const [, id, prefix] = /^\s*(\d+)\s*=(.+)$/.exec(text) ?? [];
  if (prefix === undefined) throw new InvalidArgumentError("Give a number and a prefix, such as 1=2001:db8:1e1:1::/64.");
  const contexts = { ...earlier, [Number(id)]: prefix };
  try {
    createDecoder({ contexts });
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
  return contexts;
}
