import {
  Composer,
  type CST,
  Document,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  Parser,
  visit,
} from "yaml";
import type * as z from "zod";
import { ConfigError, type ConfigProblem, type Finding } from "./errors";
import { blame, type Overridden, override } from "./overrides";
import { MAX_SIZE, TOO_LARGE } from "./text";

/** Real files go five levels deep. */
const MAX_DEPTH = 32;
/** Of the values that aliases expand to, as the YAML library counts them. */
const MAX_ALIASES = 10_000;

/** A file's content, and the means to point at a place in it. */
export interface ParsedConfig<T> {
  readonly content: T;
  /** Adds the file, the line and the key to a finding. */
  readonly locate: (finding: Finding) => ConfigProblem;
  /** The error for these findings, in the order of their lines. */
  readonly refuse: (findings: readonly Finding[]) => ConfigError;
}

/**
 * Reads YAML or JSON, and checks it against a schema.
 *
 * @param file What errors call it.
 * @param overrides Values in place of the file's, each as `KEY=VALUE`, such as `traffic[0].every=5s`.
 * @throws ConfigError that names each line and key that is wrong.
 */
export function parseConfig<Schema extends z.ZodType>(
  text: string,
  file: string,
  schema: Schema,
  overrides: readonly string[] = [],
): ParsedConfig<z.output<Schema>> {
  const lines = new LineCounter();
  const lineOf = (offset: number) => Math.max(1, lines.linePos(offset).line);
  const fail = (offset: number, message: string, key = ""): never => {
    throw new ConfigError([{ file, line: lineOf(offset), key, message }]);
  };
  if (text.length > MAX_SIZE) fail(0, TOO_LARGE);

  // Text that was copied from a web page has no-break spaces, which YAML would take for letters.
  const document = compose(text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " "), lines, fail);
  let overridden: readonly Overridden[] = [];
  const locate = ({ path, message }: Finding): ConfigProblem => ({
    file: blame(overridden, path) ?? file,
    line: blame(overridden, path) === undefined ? lineOf(offsetOf(document, path)) : undefined,
    key: path
      .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
      .join("")
      .replace(/^\./, ""),
    message,
  });
  const refuse = (findings: readonly Finding[]) =>
    new ConfigError(findings.map(locate).sort((a, b) => (a.line ?? 0) - (b.line ?? 0)));

  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    const { message } = error as Error;
    fail(
      0,
      message.startsWith("Excessive")
        ? `aliases may expand to at most ${MAX_ALIASES} values`
        : `this is not valid YAML: ${message}`,
    );
  }
  const { content, places } = override(value ?? {}, overrides);
  overridden = places;
  const result = schema.safeParse(content, { jitless: true });
  if (!result.success) throw refuse(result.error.issues);
  return { content: result.data, locate, refuse };
}

type Fail = (offset: number, message: string, key?: string) => never;

/** Drives the library's stages one by one, so that nesting is refused before anything recurses into it. */
function compose(source: string, lines: LineCounter, fail: Fail): Document {
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(source)) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > MAX_DEPTH)
      fail(parser.offset - 1, `values may be nested at most ${MAX_DEPTH} deep`);
  }
  // The library's own check of keys takes quadratic time.
  const [document, second] = new Composer({ uniqueKeys: false, logLevel: "silent" }).compose([
    ...tokens,
    ...parser.end(),
  ]);
  if (!document) return new Document();
  // Only the first, for the others usually follow from it.
  const [syntax] = document.errors;
  if (syntax) fail(syntax.pos[0], `this is not valid YAML: ${syntax.message}`);
  if (second?.contents && !(isScalar(second.contents) && second.contents.value === null)) {
    fail(second.range[0], "a second YAML document starts here: keep one");
  }

  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      for (const { key } of items) {
        if (!isScalar(key)) continue;
        if (seen.has(key.value)) fail(key.range?.[0] ?? 0, "is given twice", String(key.value));
        seen.add(key.value);
      }
    },
  });
  return document;
}

/** Where the path leads in the text, or as far along it as the text goes. */
function offsetOf(document: Document, path: Finding["path"]): number {
  let node: unknown = document.contents;
  let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  for (const step of path) {
    const wanted = String(step).toLowerCase();
    const pair = isMap(node)
      ? node.items.findLast(({ key }) => isScalar(key) && String(key.value).toLowerCase() === wanted)
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const marker = pair?.key ?? node;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
  }
  return offset;
}
