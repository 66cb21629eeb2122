// `pnpm api` holds today's declarations against release 1's. This shows what that check notices.
import { writeFileSync } from "node:fs";
import ts from "typescript";
import { expect, test } from "vitest";
import { breaksFinder } from "../../tools/api/breaks.js";
import { scratch } from "../support/command";

test.each([
  ["{ a: number; b: string }", "{ a: number }", ["it.b is gone"]],
  ["{ a: number[] }", "{ a: string[] }", ["it.a is no longer number"]],
  ["'x' | 'y'", "'x' | 'z'", ['it is no longer "y"']],
  ["(a: number) => void", "(a: number, b: number) => void", ["it takes other arguments"]],
  [
    "(options: { a?: 1 }) => void",
    "(options: { a: 1 }) => void",
    expect.arrayContaining(["it(options).a is now required"]),
  ],
  ["() => Promise<{ a: 1 }>", "() => Promise<{ b: 1 }>", ["it().a is gone"]],
  ["(a: 'x') => { b: 1 }", "(a: 'x' | 'y', c?: 2) => { b: 1; d: 2 }", []],
])("from %s to %s", (old, now, expected) => {
  const file = `${scratch()}/types.ts`;
  writeFileSync(file, `declare const old: ${old}; declare const now: ${now};`);
  const program = ts.createProgram([file], { strict: true, lib: ["lib.es5.d.ts"], types: [] });
  const checker = program.getTypeChecker();
  const types = program
    .getSourceFile(file)
    .statements.map(({ declarationList }) => checker.getTypeAtLocation(declarationList.declarations[0]));
  expect(breaksFinder(checker, ({ fileName }) => fileName === file)(...types, "it", false)).toEqual(expected);
});
