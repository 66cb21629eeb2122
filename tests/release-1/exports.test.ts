import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { needs, ROOT } from "../support/needs";

const RELEASE_1 = "ceaaecd";
const git = (...args) => execFileSync("git", args, { cwd: ROOT, encoding: "utf8" });
const exported = (snapshot) =>
  [...snapshot.matchAll(/^export (?:type )?\{(.*?)\}/gm)].flatMap(([, names]) =>
    names.split(",").map((name) => name.trim().split(" ").at(-1)),
  );

test("every package exports all that it did in release 1", (context) => {
  needs(context, "history");
  const files = git("ls-tree", "--name-only", RELEASE_1, "tools/api/snapshots/").trim().split("\n");
  const gone = files.flatMap((file) => {
    const [before, now] = [git("show", `${RELEASE_1}:${file}`), readFileSync(ROOT + file, "utf8")].map(
      exported,
    );
    expect(before, file).not.toEqual([]);
    return before.filter((name) => !now.includes(name)).map((name) => `${file}: ${name}`);
  });
  expect(gone).toEqual([]);
});
