// What the options of a sweep say.
import { InvalidArgumentError } from "commander";

/** One `--set`. */
export interface Axis {
  readonly key: string;
  readonly values: readonly string[];
}

/** Which of how many, from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Reads `KEY=VALUE,VALUE`. A comma in brackets or quotes belongs to its value. */
export function addAxis(text: string, axes: readonly Axis[] = []): Axis[] {
  const [, key = "", list = ""] = /^\s*([^=\p{Cc}]+?)\s*=(\P{Cc}*)$/u.exec(text) ?? [];
  const values = [""];
  let depth = 0;
  for (const [token] of list.matchAll(/"(?:\\.|[^"])*"|'[^']*'|./g)) {
    depth += Number(token === "[" || token === "{") - Number(token === "]" || token === "}");
    values.push(token === "," && depth === 0 ? "" : `${values.pop() ?? ""}${token}`);
  }
  const trimmed = [...new Set(values.map((value) => value.trim()))];
  if (key === "" || trimmed.includes(""))
    throw new InvalidArgumentError("Give a key and its values, such as medium.frameLoss=0,0.1.");
  if (axes.some((axis) => axis.key.toLowerCase() === key.toLowerCase()))
    throw new InvalidArgumentError(`${key} is set twice: list its values with commas.`);
  return [...axes, { key, values: trimmed }];
}

export function readShard(text: string): Shard {
  const [index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Give which of how many, counting from 1, such as 2/8.");
}
