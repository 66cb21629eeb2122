// Follows docs/freezer.md, with ZEP for the dongles, a file for the probe, and two seconds for its ten minutes.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "#support/browser";
import { RUM, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { receiver } from "#support/receiver";
import { eventually, serve } from "#support/serving";
import { blocks } from "../repository/pages";

const GUIDE = "docs/freezer.md";

test("the guide leads from a probe to a notification, and to the timeline", async (context) => {
  needs(context, "chromium");
  const [cwd, phone] = [scratch(), await receiver()];
  const [hub, node] = blocks(GUIDE, "yaml");
  const [coordinator, member, pair, log] = blocks(GUIDE, "sh").map((line) =>
    line
      .trim()
      .replace(/ --rcp \w+/, " --no-open --channel 20")
      .split(" ")
      .slice(1),
  );
  const probe = cwd + /file: (\S+),/.exec(node)[1];
  mkdirSync(dirname(probe), { recursive: true });
  function measure(degrees) {
    const bytes = "b0 ff 4b 46 7f ff 0c 10 1c";
    writeFileSync(`${probe}.new`, `${bytes} : crc=1c YES\n${bytes} t=${degrees * 1000}\n`);
    renameSync(`${probe}.new`, probe);
  }
  measure(-20);
  writeFileSync(
    `${cwd}/coordinator.yaml`,
    hub.replace("https://ntfy.sh", `http://${phone.host}`).replace("10min", "2s"),
  );
  writeFileSync(`${cwd}/freezer.yaml`, node.replace("file: ", `file: ${cwd}`));

  const root = await serve([...coordinator, "--zep", "0", "--data", "hub"], { cwd });
  const zep = await root.zep();
  const switchOn = () => start([...RUM, ...member, "--zep", zep, "--data", "node"], { cwd });
  const freezer = switchOn();
  const [, code] = await freezer.until(/pairing code: (\S+)/);
  expect(await root.rum(...pair.map((word) => (word === "CODE" ? code : word)))).toMatchObject({ status: 0 });
  await eventually(async () =>
    expect(await root.get("nodes/Freezer/points/temperature")).toMatchObject({ value: -20 }),
  );

  measure(-5);
  const [title, message] = blocks(GUIDE, "text")[0].replace("10 min", "2 s").split("\n");
  await eventually(() => expect(phone.posts).toMatchObject([{ path: "/TOPIC", title, message }]));

  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const [page, faults] = [await browser.newPage(), []];
  page.on("pageerror", (error) => faults.push(error.message));
  const button = (name) => page.getByRole("button", { name, exact: true });
  await page.goto(`http://127.0.0.1:${root.web}`);
  await page.getByRole("alert").getByText(message).waitFor();
  await button("Show alarms").click();
  await button("Acknowledge").click();
  await page.getByRole("list", { name: "Alarms" }).getByText("by the dashboard from 127.0.0.1").waitFor();
  measure(-20);
  await eventually(() => expect(phone.posts[1]).toMatchObject({ title: "Cleared: Freezer", id: 1 }));

  await freezer.stop("SIGKILL");
  await eventually(() => expect(phone.posts[2]).toMatchObject({ kind: "lost", node: "Freezer" }), 150_000);
  switchOn();
  await eventually(() => expect(phone.posts[3]).toMatchObject({ kind: "lost", state: "cleared" }));
  expect((await root.rum(...log)).stdout).toMatch(
    /joined[^]*Alarm: Freezer: temp[^]*Acknowledged[^]*Cleared[^]*Freezer is lost.*since about[^]*Freezer is back/,
  );
  expect(root.output).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d {2}Freezer is lost/m);

  await page
    .getByRole("list", { name: "Timeline" })
    .getByRole("button", { name: /^Freezer is back/ })
    .click();
  const panel = page.getByRole("complementary", { name: "Selected node" });
  await panel
    .getByRole("list", { name: "Timeline" })
    .getByText(/^Freezer is lost/)
    .waitFor();
  await panel.getByText("Out of reach").first().waitFor();

  await panel.getByText("Add a limit").click();
  await panel.getByRole("combobox", { name: /^Point/ }).selectOption("temperature");
  await panel.getByLabel("Alarm when").selectOption("below");
  await panel.getByLabel("Limit in °C").fill("-18.5");
  await button("Set limit").click();
  await panel.getByRole("list", { name: "Alarms" }).getByText("is -20 °C, below -18.5 °C").waitFor();
  await button("Remove the limit on temperature").click();
  await panel.getByRole("list", { name: "Alarms" }).waitFor({ state: "detached" });
  expect(faults).toEqual([]);
}, 400_000);
