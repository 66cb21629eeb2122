import { expect, test } from "vitest";
import { memoryPoints, pointsCsv } from "../index";

const reading = (fields) => ({
  time: 0,
  eui64: 1n,
  address: 1,
  name: "",
  point: "reading",
  value: -1.5,
  units: "C",
  ...fields,
});

test.each([
  ["=1+1", `"'=1+1"`],
  [" @SUM(A1)", `"' @SUM(A1)"`],
  ["\t-1", `"\\x09-1"`],
  ["a;+1", `"a;'+1"`],
  ['a",b\n', `"a"",b\\x0a"`],
  ["north-east", `"north-east"`],
])("in CSV the name %j is %s, and a negative value stays a number", (name, cell) => {
  expect(pointsCsv([reading({ name })], { header: false, point: false })).toBe(
    `1970-01-01T00:00:00.000Z,00:00:00:00:00:00:00:01,1,${cell},-1.5,"C"\r\n`,
  );
});

test("memory keeps the newest readings, within its bounds", () => {
  const store = memoryPoints({ perPoint: 5, total: 6 });
  const times = (eui64, query) => store.history(eui64, "reading", query).map(({ time }) => time);
  for (let time = 0; time < 9; time++) store.append([reading({ time })]);
  expect([times(1n), times(1n, { since: 7 }), times(1n, { limit: 1 }), times(1n, { limit: 0 })]).toEqual([
    [4, 5, 6, 7, 8],
    [7, 8],
    [8],
    [],
  ]);
  for (let time = 9; time < 20; time++) store.append([reading({ time, eui64: BigInt(time % 2) })]);
  expect([times(0n), times(1n)]).toEqual([
    [14, 16, 18],
    [15, 17, 19],
  ]);
});
