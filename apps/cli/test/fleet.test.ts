import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { expect, test } from "vitest";
import { RUM, run, scratch, start } from "#support/command";
import { ROOT } from "#support/needs";
import { eventually, serve } from "#support/serving";

/** An image that is quick to send: it says what it is for, and runs the installed router. */
const good = (version) =>
  `// @rum-image-for:router ${version}\nawait import(${JSON.stringify(`${ROOT}apps/router/dist/main.js`)});`;

test("many nodes are updated one first, not past a roll-back, and on from an interruption", async () => {
  const cwd = scratch();
  const local = (...words) => run([...RUM, ...words], { cwd });
  await local("sign", "--new-key", "k");
  const sign = async (name, text, version) => {
    writeFileSync(`${cwd}/${name}`, text);
    return local("sign", name, "--key", "k", "--image-version", String(version));
  };
  const root = await serve(["coordinator", "--channel", "20", "--zep", "0"], { cwd });
  const options = [
    "--channel",
    "20",
    "--zep",
    await root.zep(),
    "--public-key",
    "k.pub",
    "--image-version",
    "2",
  ];
  for (const name of ["A", "B"]) {
    const words = [...options, "--data", name, "--name", name];
    await start([process.execPath, `${ROOT}apps/router/dist/main.js`, ...words], { cwd }).until(
      /has the address/,
    );
    await eventually(async () => expect((await root.get(`nodes/${name}`)).ipv6).toBeTruthy());
  }
  const flash = (...words) => root.rum("flash", ...words);

  expect(await sign("a.hex", ":100000000C9434000C943E000C943E000C943E0082\n", 3)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("Intel HEX"),
  });
  await sign("old", good(1), 1);
  expect((await flash("A", "old.signed")).stderr).toContain("older than version 2");
  await sign("end", readFileSync(`${ROOT}apps/end-node/dist/main.js`), 3);
  expect((await flash("A", "end.signed")).stderr).toContain("is for an end node");

  await sign("bad", "process.exit(1)", 3);
  expect(await flash("A", "B", "bad.signed")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^A has rolled back.*\nB was not tried\n$/),
  });

  await sign("good", good(4), 4);
  const first = start([...RUM, "flash", "--all", "good.signed", "--web", root.web], { cwd });
  await first.until(/Waiting for B/);
  expect(await first.stop()).toBe(1);
  expect(await flash("--all", "good.signed")).toMatchObject({
    status: 0,
    stdout: "A has the image already\nB runs the image\n",
  });
});
