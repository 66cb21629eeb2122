import { readdirSync, readFileSync } from "node:fs";
import { URL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "#support/browser";
import { needs, ROOT } from "#support/needs";

test("the built codecs run in a browser, as they are", async (context) => {
  needs(context, "chromium");
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const names = [
    "bytes",
    "hal",
    "core",
    "ieee802154",
    "mac",
    ...readdirSync(`${ROOT}packages`).filter((name) => name.startsWith("mac-")),
    "ipv6",
    "sixlowpan",
    "app-sensor",
    "app-tftp",
    "edge-router",
    "points",
    "coap",
    "transport-decode",
  ];
  const imports = Object.fromEntries(
    names.map((name) => [`@rum-mesh/${name}`, `/packages/${name}/dist/index.js`]),
  );
  await page.route("**/*", (route) => {
    const { pathname } = new URL(route.request().url());
    return pathname === "/"
      ? route.fulfill({
          contentType: "text/html",
          body: `<script type="importmap">${JSON.stringify({ imports })}</script>`,
        })
      : route.fulfill({ contentType: "text/javascript", body: readFileSync(ROOT + pathname) });
  });
  await page.goto("http://localhost/");
  const summary = await page.evaluate(`(async () => {
    const [{ fromHex }, { createDecoder }] = await Promise.all([import("@rum-mesh/bytes"), import("@rum-mesh/transport-decode")]);
    return createDecoder().decode(fromHex("618801adba00000100000001000503d8c83aa4028500c27e000000000101000100000000")).summary;
  })()`);
  expect(summary).toMatch(/router solicitation/);
});
