import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import * as z from "zod";
import { keyword, parseConfig, readText, section, time } from "./index";

const schema = section({
  name: z.string(),
  wait: time().optional(),
  role: keyword(["router", "end"]).optional(),
  any: z.unknown().optional(),
});
const parse = (text) => parseConfig(text, "x.yaml", schema).content;

function fileWith(bytes) {
  const folder = mkdtempSync(`${tmpdir()}/rum-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/x.yaml`, bytes);
  return `${folder}/x.yaml`;
}

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["no-break spaces", (text) => text.replaceAll(" ", "\u00a0")],
])("a file with %s means the same", async (_, encode) => {
  const text = await readText(fileWith(encode("Name: Küche\nwait: 2 MIN\nrole: End\n")));
  expect(parse(text)).toEqual({ name: "Küche", wait: 120e6, role: "end" });
});

test.each([
  ["Windows-1252", Buffer.from("wait: 1s\r\nname: Küche\r\n", "latin1"), 2],
  ["UTF-16 without a mark", Buffer.from("name: x", "utf16le"), 1],
  ["big-endian UTF-16 without a mark", Buffer.from("name: x", "utf16le").swap16(), 1],
])("a file in %s is refused with its line and the mend", async (_, bytes, line) => {
  await expect(readText(fileWith(bytes))).rejects.toThrow(
    `line ${line}: this is in another encoding than UTF-8: save the file as UTF-8`,
  );
});

test.each([
  ["nmae", 'did you mean "name"?'],
  ["Rol", 'did you mean "role"?'],
  ["colour", "use one of name, wait, role, any"],
])("the unknown key %s gets the mend: %s", (key, mend) =>
  expect(() => parse(`name: x\n${key}: 1`)).toThrow(mend),
);

const laughs = Array.from({ length: 9 }, (_, i) => `  - &a${i + 1} [${`*a${i}, `.repeat(9)}]`).join("\n");

test.each([
  ["deep brackets", `name: x\nany: ${"[".repeat(100_000)}`, "line 2: values may be nested at most 32 deep"],
  ["deep lists", `name: x\nany:\n${"- ".repeat(100_000)}`, "line 3: values may be nested at most 32 deep"],
  [
    "aliases that multiply",
    `name: x\nany:\n  - &a0 [x]\n${laughs}`,
    "aliases may expand to at most 10000 values",
  ],
  ["a second document", "name: x\n---\nname: y", "line 2: a second YAML document"],
  ["a repeated key", "name: x\nname: y", "line 2: name: is given twice"],
  ["a key repeated in other case", "name: x\nNAME: y", "line 2: NAME: is given twice"],
  [
    "a flood of unknown keys",
    Array.from({ length: 20_000 }, (_, i) => `k${i}: 1`).join("\n"),
    "line 1: k0: is not a key here",
  ],
])("%s are refused with the cause", (_, text, message) => expect(() => parse(text)).toThrow(message));

test("a file past the size limit is refused, however long it goes on", async () => {
  await expect(readText(fileWith(Buffer.alloc(8 * 2 ** 20 + 1, "#")))).rejects.toThrow("at most 8 MiB");
});
