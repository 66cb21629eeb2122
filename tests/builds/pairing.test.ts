// Pairing, and what a folder remembers, with real processes on ZEP.
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "#support/browser";
import { namespace, RUM, rum, run, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { ANY_PORTS, eventually, serve, snapshot } from "#support/serving";

const CODE = /pairing code: (\S+)/;
const CHANNEL = ["--channel", "20"];

async function site(...options) {
  const cwd = scratch();
  const coordinator = async (...more) => {
    const root = await serve(["coordinator", ...CHANNEL, "--zep", "0", ...more], { cwd });
    await root.until(/formed PAN/);
    return root;
  };
  const root = await coordinator(...options);
  const zep = await root.zep();
  return {
    cwd,
    root,
    zep,
    restart: (...more) => coordinator("--zep", zep, ...more),
    member: (more, env) =>
      start([...RUM, "router", ...CHANNEL, "--zep", zep, ...more], { cwd, env: { ...process.env, ...env } }),
    local: (...words) => run([...RUM, ...words], { cwd }),
  };
}

const newCodes = async (count) => (await rum("pair", "--new", String(count))).stdout.trim().split("\n");
const refusal = (status, cause) => ({ status, stderr: expect.stringContaining(cause) });

test("codes that were given ahead outlast a restart, name their nodes, and work once", async () => {
  const { cwd, root, restart, member } = await site("--no-open", "--data", "c");
  const codes = await newCodes(3);
  const rows = [`Küche, Süd;${codes[0]}`, `;${codes[1].toLowerCase()}`, `Stolen;${codes[2]}`];
  writeFileSync(`${cwd}/box.csv`, `\ufeffThe first box\r\nName;Code\r\n${rows.join("\r\n")}\r\n;\r\n`);
  const given = JSON.parse((await root.rum("pair", "--file", "box.csv", "--timeout", "0", "--json")).stdout);
  expect(given).toMatchObject(["Küche, Süd", null, "Stolen"].map((name) => ({ name, state: "pending" })));
  expect((await root.rum("pair", "--withdraw", given[2].id)).stdout).not.toContain("Stolen");
  expect(await root.rum("pair", "--withdraw", given[2].id)).toMatchObject(refusal(2, "no pending code"));
  await root.stop("SIGKILL");

  const again = await restart("--data", "c");
  writeFileSync(`${cwd}/code`, `${codes[0]}\n`);
  await member(["--data", "a", "--name", "Own", "--pairing-code-file", "code"]).until(/as address 1/);
  await member(["--data", "b"], { RUM_PAIRING_CODE: codes[1] }).until(/as address 2/);
  await eventually(async () =>
    expect((await again.get("nodes/1/readings")).at(-1)).toMatchObject({ madeUp: true }),
  );
  expect(await again.get("nodes/1")).toMatchObject({ name: "Küche, Süd" });

  member(["--data", "x"], { RUM_PAIRING_CODE: codes[0] });
  member(["--data", "y"], { RUM_PAIRING_CODE: codes[2] });
  await eventually(async () => expect((await again.get("pairing")).waiting).toHaveLength(2));
  expect((await again.rum("pair", ...codes[0].split("-"))).stdout).toMatch(/before, and is node 1/);
  expect((await again.rum("pair")).stdout).toMatch(/^(waiting .* near node \d.*\n){2}$/);
  expect(await again.get("nodes")).toHaveLength(3);
});

test("a code that no node has is called pending, and one that is withdrawn meanwhile has failed", async () => {
  const { root } = await site("--no-open");
  const [code] = await newCodes(1);
  const { status, stdout } = await root.rum("pair", code, "--timeout", "1");
  const [, id] = /^Code (\w+) is pending/.exec(stdout);
  expect(status).toBe(0);
  const waiting = start([...RUM, "pair", code, "--web", root.web]);
  await waiting.until(/Waiting up to 60 s/);
  await root.rum("pair", "--withdraw", id);
  expect([await waiting.ended(), waiting.output]).toEqual([1, expect.stringContaining("has been withdrawn")]);
});

test("bad codes and lists are refused with the cause, never shown, and nothing of them is stored", async () => {
  const { cwd, root } = await site("--no-open");
  const [a, b] = await newCodes(2);
  const mistyped = a.slice(0, -1) + (a.endsWith("2") ? "3" : "2");
  const list = (name, text) => (writeFileSync(`${cwd}/${name}`, text), ["--file", name]);
  for (const [words, cause] of [
    [[mistyped], "typing error"],
    [[a.slice(1)], "this has 24"],
    [[b, mistyped], "Code 2: "],
    [[a, b, "--name", "Both"], "--name is for one code"],
    [[a, "--name", "x".repeat(65)], "name: has up to 64"],
    [["--withdraw", a], "takes a code's ID"],
    [list("typo", `${b}\n# a comment\n${mistyped}\n`), "typo:3: That pairing code has a typing error"],
    [list("twice", `${a},One\n${a},Two\n`), "twice:2: line 1 has the same code"],
    [list("comma", `${a},Cellar, north\n`), "comma:1: it has too many columns"],
    [list("line", `${a},${b}\n`), "line:1: it has two codes"],
    [list("above", `${a}\ncode\n${b}\n`), "above:1: this code stands above the header"],
    [list("empty", "code,name\n"), "empty has no pairing code"],
  ]) {
    const outcome = await root.rum("pair", ...words);
    expect(outcome, cause).toMatchObject(refusal(2, cause));
    expect(outcome.stderr).not.toContain(a.slice(6, 17));
  }
  expect(await root.get("pairing")).toEqual({ keyed: true, waiting: [], codes: [] });
});

test("a folder remembers whether its network is open, and --no-open gives an open one a key", async () => {
  const { cwd, root, restart, member, local } = await site("--data", "c");
  const first = member(["--data", "r", "--name", "Hall"]);
  await eventually(async () => expect(await root.get("nodes/1")).toMatchObject({ name: "Hall" }));
  expect(await root.rum("pair", ...(await newCodes(1)))).toMatchObject(refusal(1, "The network is open"));
  await Promise.all([root.stop(), first.stop()]);

  const keyed = await restart("--data", "c", "--no-open");
  const second = member(["--data", "r", "--no-open"]);
  expect((await keyed.rum("pair", (await second.until(CODE))[1])).stdout).toMatch(/^Hall .* as node 1/);
  await Promise.all([keyed.stop(), second.stop()]);

  for (const [role, data] of [
    ["coordinator", "c"],
    ["router", "r"],
  ])
    expect(await local(role, "--data", data, "--open")).toMatchObject(refusal(2, "leave out --open"));
  expect(await local("forget", "--data", "c")).toMatchObject(refusal(2, "is a coordinator's"));
  const last = await restart("--data", "c");
  member([]);
  const third = member(["--data", "r"]);
  await third.until(/as address 1/);
  expect([(await last.get("pairing")).keyed, (await last.get("nodes")).length]).toEqual([true, 2]);
  await third.stop();

  await local("backup", "r.backup", "--data", "r");
  expect(await local("restore", "r.backup")).toMatchObject(refusal(1, "name its folder with --data"));
  const key = Buffer.from(readFileSync(`${cwd}/c/current.key`, "utf8").trim()).toString("hex");
  const holdsKey = () =>
    Object.values(snapshot(`${cwd}/r`))
      .join()
      .includes(key);
  expect([holdsKey(), (await local("forget", "--data", "r")).status, holdsKey()]).toEqual([true, 0, false]);
  await member(["--data", "r"]).until(CODE);
});

test("on loopback nodes keep nothing, and a member comes back to its restarted coordinator", async () => {
  const { root, restart, member } = await site();
  const router = member([]);
  await router.until(/as address 1/);
  expect(await root.get("network")).toMatchObject({ prefix: "2001:db8:1e1:1::/64" });
  await root.stop();
  await (await restart()).until(/joined as address 1/);
  expect(existsSync(process.env.XDG_STATE_HOME)).toBe(false);
});

test("ZEP beyond loopback starts as a dongle does", async (context) => {
  needs(context, "root", "ip");
  const inside = await namespace();
  await run(inside("ip", "address", "add", "192.0.2.1/32", "dev", "lo"));
  const ports = ["--web", "off", "--telnet", "off"];
  const root = start(inside(...RUM, "coordinator", ...CHANNEL, "--listen", "192.0.2.1", ...ports));
  await root.until(/rum\/coordinator\n.*has the address fd/s);
  const end = start(inside(...RUM, "end-node", ...CHANNEL, "--zep", "192.0.2.1:17754"));
  await Promise.all([end.until(/rum\/node-end-node\n.*pairing code/s), root.until(/waits to be paired/)]);
  expect(await run(inside(...RUM, "end-node", "--zep", "192.0.2.1:17754"))).toMatchObject(
    refusal(1, "in use"),
  );
});

test("the dashboard shows who is waiting, pairs it, and names a conflict", async (context) => {
  needs(context, "chromium");
  const { cwd, root, member } = await site("--no-open", "--data", "c");
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  await page.goto(`http://127.0.0.1:${root.web}`);
  const button = (name) => page.getByRole("button", { name, exact: true });
  async function enter(code, name) {
    await page.getByLabel("Pairing code").fill(code);
    await page.getByLabel("Name for the node").fill(name);
    await button("Pair").click();
  }

  const router = member(["--no-open", "--data", "r", "--eui64", "02:00:00:00:00:00:00:07"]);
  const [, code] = await router.until(CODE);
  await button("Enter a code").click();
  await page.getByRole("list", { name: "Waiting" }).getByText("02:00:00:00:00:00:00:07").waitFor();
  await enter(code.slice(1), "");
  await page.getByText("and this has 24").waitFor();
  await enter(...(await newCodes(1)), "<i>Spare</i>");
  await page.getByText("No node has joined with it yet").waitFor();
  const pending = page.getByRole("list", { name: "Pending codes" });
  await pending.getByText("<i>Spare</i>").waitFor();
  await pending.getByRole("button").click();
  await pending.waitFor({ state: "detached" });

  await enter(code.toLowerCase(), "<b>Hall</b>");
  await page.getByText("<b>Hall</b> is paired, and has joined.").waitFor();
  await page.getByText("No node in range is waiting.").waitFor();
  expect(await page.getByLabel("Pairing code").inputValue()).toBe("");
  expect(await root.rum("ping", "<b>Hall</b>")).toMatchObject({ status: 0 });

  await router.stop();
  cpSync(`${cwd}/r`, `${cwd}/clone`, { recursive: true });
  for (const data of ["r", "clone"])
    member(["--data", data, "--eui64", "02:00:00:00:00:00:00:07", "--interval", "1s"]);
  await page.getByRole("alert").getByText("02:00:00:00:00:00:00:07").waitFor({ timeout: 90_000 });
  const metrics = await globalThis.fetch(`http://127.0.0.1:${root.web}/metrics`);
  expect([await metrics.text(), faults]).toEqual([expect.stringContaining("rum_warnings 1"), []]);
});

test("a keyed simulation's folder is refused without its key", async () => {
  const cwd = scratch();
  await rum("keygen", `${cwd}/key`);
  await (await serve(["up", "--data", "data", "--key-file", "key"], { cwd })).stop();
  expect(await run([...RUM, "up", "--data", "data", ...ANY_PORTS], { cwd })).toMatchObject(
    refusal(2, "give --key-file"),
  );
});
