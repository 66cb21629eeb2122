import { expect, test } from "vitest";
import { typeErrors } from "#support/compiler";

const PRELUDE = `
  import { ipso } from "@rum-mesh/app-ipso";
  import { type AnyPlugin, createNode, definePlugin, defineService } from "@rum-mesh/core";
  import type { Board } from "@rum-mesh/hal";
  import { macService, router } from "@rum-mesh/mac";
  import { sixlowpan } from "@rum-mesh/sixlowpan";
  declare const board: Board;
  const counter = defineService<"counter", { count: number }>("counter", "counting()");
`;

/** Each line, and what the type checker must say of it. */
const LINES = [
  [
    'void createNode({ board, plugins: [ipso(), sixlowpan(), router()] }).udp.send("::1", 1, new Uint8Array());',
  ],
  ["createNode({ board, plugins: [router(), ...([] as AnyPlugin[])] }).mac.children();"],
  ["createNode({ board, plugins: [router(), ipso()] });", /add a plugin that provides.*(udp|ipv6)/s],
  [
    "createNode({ board, plugins: [definePlugin({ name: 'a', needs: [macService], setup: () => ({}) })] });",
    /add a plugin.*mac/s,
  ],
  ["createNode({ board, plugins: [router()] }).udp;", /'udp' does not exist/],
  [
    "createNode({ board, plugins: [definePlugin({ name: 'a', provides: [counter], setup: () => ({ counter: { count: 1 } }) })] }).counter.count++;",
  ],
  ["definePlugin({ name: 'a', provides: [counter], setup: () => ({}) });", /counter/],
  ["definePlugin({ name: 'a', setup: ({ mac }) => ({}) });", /'mac' does not exist/],
];

test("a missing need is a type error, and provided services are typed", () => {
  const { example } = typeErrors(
    { example: PRELUDE + LINES.map(([line]) => line).join("\n") },
    { types: [] },
  );
  const said = LINES.map(() => undefined);
  for (const { line, message } of example) said[line - (PRELUDE.split("\n").length - 1)] = message;
  expect(said).toEqual(LINES.map(([, error]) => error && expect.stringMatching(error)));
});
