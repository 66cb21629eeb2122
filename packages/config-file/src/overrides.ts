// Values that are given beside a file, as KEY=VALUE, in place of its own.
import { parse } from "yaml";
import { ConfigError } from "./errors";
import { suggest } from "./suggest";

type Path = readonly (string | number)[];

/** A place in the content that is no longer the file's. */
export interface Overridden {
  readonly path: Path;
  /** As it was given. */
  readonly by: string;
}

/**
 * A key is a path such as `traffic[0].every`. In a list, a step is a position, an item's `name`, or `*` for all.
 * A value is YAML.
 *
 * @throws ConfigError if a path leads nowhere. What it leads to is for the schema to judge.
 */
export function override(
  content: unknown,
  overrides: readonly string[],
): { content: unknown; places: Overridden[] } {
  const places: Overridden[] = [];
  for (const by of overrides) {
    const fail = (message: string): never => {
      throw new ConfigError([{ file: by, key: "", message }]);
    };
    const [, key = "", text = ""] =
      /^([^=]+)=(.+)$/s.exec(by) ?? fail("give a key and a value, as KEY=VALUE");
    const steps = key
      .trim()
      .replace(/\[(.*?)\]/g, ".$1")
      .split(".");
    if (steps.includes("")) fail("a key is a path such as traffic[0].every");
    let value: unknown;
    try {
      value = parse(text, { logLevel: "error" });
    } catch (error) {
      fail(`this is not valid YAML: ${(error as Error).message.split(" at line")[0] ?? ""}`);
    }

    // Each level is copied, for aliases may share it.
    const put = (into: unknown, [step, ...rest]: readonly string[], path: Path): unknown => {
      if (step === undefined || into === undefined || into === null) places.push({ path, by });
      if (step === undefined) return value;
      if (Array.isArray(into)) {
        const wanted = positionsOf(step, into, fail);
        return into.map((item: unknown, i) => (wanted.includes(i) ? put(item, rest, [...path, i]) : item));
      }
      if (typeof (into ?? {}) !== "object") return fail(`${path.join(".")} is one value, and has no keys`);
      if (/^(\d+|\*)$/.test(step)) return fail(`the file has no list ${path.join(".")}`);
      const map = new Map(Object.entries(into ?? {}));
      const name = [...map.keys()].find((each) => each.toLowerCase() === step.toLowerCase()) ?? step;
      return Object.fromEntries(map.set(name, put(map.get(name), rest, [...path, name])));
    };
    content = put(content, steps, []);
  }
  return { content, places };
}

/** The override that a finding at this path is due to, if any. */
export function blame(places: readonly Overridden[], path: readonly PropertyKey[]): string | undefined {
  const same = (a: PropertyKey, b: PropertyKey | undefined) =>
    String(a).toLowerCase() === String(b).toLowerCase();
  const holding = places.filter((place) => place.path.every((step, i) => same(step, path[i])));
  return holding.sort((a, b) => a.path.length - b.path.length).at(-1)?.by;
}

function positionsOf(step: string, list: readonly unknown[], fail: (message: string) => never): number[] {
  if (list.length === 0) return fail("that list is empty");
  if (step === "*") return [...list.keys()];
  const names = list.map((item) => (item as { name?: string | number } | null)?.name?.toString());
  if (names.includes(step)) return [names.indexOf(step)];
  if (/^\d+$/.test(step) && Number(step) < list.length) return [Number(step)];
  const named = names.filter((name) => name !== undefined);
  const positions = list.length > 1 ? `[0] to [${list.length - 1}]` : "[0]";
  return fail(
    `the list has no item "${step}": ${named.length > 0 ? suggest(step, named) : `use ${positions}, or [*] for all`}`,
  );
}
