// An update from end to end: the real commands as processes, on a radio whose air is UDP.
import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { eventually, serve } from "#support/serving";
import { RUM, rum, scratch, start } from "#support/command";
import { ROOT } from "#support/needs";

// A whole bundle takes over half a minute to send. This has a bundle's needs, and then runs one.
const GOOD = `import "libsql"; console.error("the second release"); await import("${pathToFileURL(`${ROOT}apps/router/dist/main.js`)}");`;

test("a router runs a signed image, refuses an unsigned one, and rolls back one that fails", async () => {
  const folder = scratch();
  await rum("sign", "--new-key", `${folder}/key`);
  const network = await serve(["coordinator", "--channel", "20", "--zep", "0"]);
  const air = ["--channel", "20", "--zep", await network.zep()];
  const router = start([
    ...RUM,
    "router",
    ...air,
    "--data",
    `${folder}/data`,
    "--public-key",
    `${folder}/key.pub`,
  ]);
  await router.until(/has the address/);

  async function flash(text, version) {
    const path = `${folder}/image`;
    writeFileSync(path, text);
    if (version)
      await rum("sign", path, "--key", `${folder}/key`, "--image-version", version, "-o", path + version);
    return network.rum("flash", "1", path + (version ?? ""));
  }

  expect(await flash(GOOD)).toMatchObject({ status: 1, stderr: expect.stringContaining("not signed") });
  expect(await flash(GOOD, "2")).toMatchObject({ status: 0 });
  await router.until(/the second release[^]*is kept[^]*has the address/);
  expect(await flash("throw new Error('This build loads no plugins')", "3")).toSatisfy(
    ({ status, stderr }) => status === 1 && /rolled back.*This build loads no plugins/.test(stderr),
  );
  await router.until(/rolling back[^]*the second release[^]*has the address/);
  expect(await network.rum("ping", "1")).toMatchObject({ status: 0 });
  await eventually(async () => expect((await network.rum("nodes")).stdout).toMatch(/\d, image 2/));
  expect((await network.rum("log", "1")).stdout).toMatch(
    /asked for by the API[^]*update has failed: .*not signed[^]*the node runs it[^]*gone back to its former image/,
  );
  expect(await router.stop("SIGTERM")).toBe(0);
});
