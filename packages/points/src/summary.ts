import type { PointValue } from "./point";

/** What is kept of thinned values. A boolean counts as 0 or 1, and a text as 0. */
export interface Summary {
  readonly count: number;
  readonly min: number;
  readonly mean: number;
  readonly max: number;
}

/** @hidden */
export function valueOfSummary(type: string, { mean }: Summary, text: string): PointValue {
  return type === "number" ? mean : type === "boolean" ? mean >= 0.5 : text;
}

export function summaryOf({ value, summary }: { value: PointValue | undefined; summary?: Summary }): Summary {
  const number = typeof value === "string" ? 0 : Number(value);
  return summary ?? { count: 1, min: number, mean: number, max: number };
}

export function joined(a: Summary | undefined, b: Summary): Summary {
  if (!a) return b;
  const count = a.count + b.count;
  const mean = (a.mean * a.count + b.mean * b.count) / count;
  return { count, min: Math.min(a.min, b.min), mean, max: Math.max(a.max, b.max) };
}
