import { readFile } from "node:fs/promises";
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { allNodes, findErrors, findWarnings } from "./check";
import { describeProblem, type Finding, type KeyPath, ScenarioError, type ScenarioProblem } from "./errors";
import { scenarioSchema } from "./schema";
import { decodeText } from "./text";
import type { Scenario } from "./types";

const READ_ERRORS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "this is a folder, not a scenario file",
  EACCES: "you may not read this file",
};

/**
 * Reads a scenario file, YAML or JSON.
 *
 * @throws ScenarioError that names each line and key that is wrong.
 */
export async function loadScenario(file: string): Promise<Scenario> {
  const bytes = await readFile(file).catch((error: unknown) => {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new ScenarioError([{ file, key: "", message: READ_ERRORS[code] ?? message }]);
  });
  return parseScenario(decodeText(bytes), file);
}

/**
 * Reads a scenario from text.
 *
 * @param file What errors call it.
 * @throws ScenarioError that names each line and key that is wrong.
 */
export function parseScenario(text: string, file = "scenario"): Scenario {
  // Text that was copied from a web page has no-break spaces, which YAML would take for letters.
  const source = text.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
  const lines = new LineCounter();
  const document = parseDocument(source, { lineCounter: lines, prettyErrors: false });
  const locate = ({ path, message }: Finding): ScenarioProblem => ({
    file,
    line: Math.max(1, lines.linePos(offsetOf(document, path)).line),
    key: path
      .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
      .join("")
      .slice(1),
    message,
  });
  const refuse = (findings: readonly Finding[]) =>
    new ScenarioError(findings.map(locate).sort((a, b) => (a.line ?? 0) - (b.line ?? 0)));

  // Only the first, for the others usually follow from it.
  const [syntax] = document.errors;
  if (syntax) {
    const { line } = lines.linePos(syntax.pos[0]);
    const key =
      syntax.code === "DUPLICATE_KEY" ? (/^["']?([\w$]+)/.exec(source.slice(syntax.pos[0]))?.[1] ?? "") : "";
    throw new ScenarioError([
      { file, line, key, message: key ? "is given twice" : `this is not valid YAML: ${syntax.message}` },
    ]);
  }
  let content: unknown;
  try {
    content = document.toJS();
  } catch (error) {
    throw refuse([{ path: [], message: `this is not valid YAML: ${(error as Error).message}` }]);
  }

  const result = scenarioSchema.safeParse(content ?? {});
  if (!result.success) throw refuse(result.error.issues);
  const nodes = allNodes(result.data);
  const errors = [...findErrors(result.data, nodes)];
  if (errors.length > 0) throw refuse(errors);

  const { duration, network, medium, links, traffic, events } = result.data;
  const warnings = [...findWarnings(result.data)].map((finding) => describeProblem(locate(finding)));
  return { duration, network, medium, nodes, links, traffic, events, warnings };
}

/** Where the path leads in the text, or as far along it as the text goes. */
function offsetOf(document: Document, path: KeyPath): number {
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
