import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { performance } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { walledGrid } from "../buildings.js";
import { launchBrowser } from "../browser.js";
import { inTurn, RUM, run, timed, trials } from "../processes.js";
import { percent, pluck, sum } from "./figures.js";

async function withFolder(work) {
  const folder = mkdtempSync(`${tmpdir()}/rum-bench-`);
  return work(folder).finally(() => rmSync(folder, { recursive: true }));
}

export const walls = (seeds) =>
  withFolder(async (folder) => {
    for (const count of [0, 500]) writeFileSync(`${folder}/${count}.json`, walledGrid(count));
    const cpuOf = async (count, seed) =>
      (await timed([...RUM, "sim", `${folder}/${count}.json`, "--seed", String(seed)])).processSeconds;
    const pairs = await inTurn(seeds.slice(0, 3), async (seed) => [
      await cpuOf(0, seed),
      await cpuOf(500, seed),
    ]);
    const ratio = sum(pluck(pairs, 1)) / sum(pluck(pairs, 0));
    return [
      {
        what: "1,024 nodes with 500 walls",
        target: "1.5× the CPU time without",
        measured: `${ratio.toFixed(2)}×`,
        met: ratio <= 1.5,
      },
    ];
  });

export const sweep = async () => [await sweepOf("5min"), await sweepOf("30min")];

const sweepOf = (duration) =>
  withFolder(async (folder) => {
    const cores = availableParallelism();
    const args = [
      "sim",
      "lossy-100",
      "--set",
      `duration=${duration}`,
      "--set",
      "medium.frameLoss=0,0.05,0.1,0.15",
      "--seeds",
      "1..25",
    ];
    async function secondsOn(count) {
      const began = performance.now();
      await run("taskset", ["-c", `0-${count - 1}`, ...RUM, ...args, "--csv", `${folder}/${count}.csv`]);
      return (performance.now() - began) / 1000;
    }
    const [one, all] = [await secondsOn(1), await secondsOn(cores)];
    const share = one / all / cores;
    const measured = `${percent(share, 0)}: ${one.toFixed(1)} s on one core, ${all.toFixed(1)} s on ${cores}`;
    return {
      what: `a sweep of 100 runs of ${duration}`,
      target: "85% of linear in the cores",
      measured,
      met: share >= 0.85,
    };
  });

export async function advice() {
  const results = await trials(
    "advised",
    Array.from({ length: 20 }, (_, i) => i + 1),
  );
  const shares = results.map(({ delivered, originated }) => delivered / originated);
  const [cut, missing, added] = ["wasCut", "missing", "added"].map((key) => pluck(results, key));
  return [
    {
      what: "advice on 20 random buildings that are cut in two",
      target: "every node joins; 99.9% delivered",
      measured: `${sum(missing)} missing; at worst ${percent(Math.min(...shares), 3)}; ${Math.min(...added)} to ${Math.max(...added)} routers`,
      met: cut.every(Boolean) && sum(missing) === 0 && Math.min(...shares) >= 0.999,
    },
  ];
}

export const panning = () =>
  withFolder(async (folder) => {
    writeFileSync(`${folder}/walled.json`, walledGrid(500));
    const [program, ...words] = [...RUM, "up", `${folder}/walled.json`, "--web", "0", "--telnet", "off"];
    const network = spawn(program, words, { stdio: ["ignore", "ignore", "pipe"] });
    const url = await new Promise((resolve) =>
      network.stderr.on("data", (text) => {
        const [, found] = /Dashboard: (\S+)/.exec(text) ?? [];
        if (found) resolve(found);
      }),
    );
    const browser = await launchBrowser();
    try {
      const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
      // The script of each frame, as the page itself would see it.
      await page.addInitScript(`const ask = requestAnimationFrame; window.took = [];
        window.requestAnimationFrame = (draw) => ask((now) => { const began = performance.now(); draw(now); took.push(performance.now() - began); });`);
      await page.goto(url);
      await page.getByText("1,024 of 1,024 nodes up").waitFor({ timeout: 180_000 });
      await page.getByRole("button", { name: "Coverage" }).click();
      await sleep(1000);
      const session = await page.context().newCDPSession(page);
      await session.send("Performance.enable");
      const script = async () =>
        (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ScriptDuration")
          .value;
      await page.mouse.move(20, 400);
      await page.mouse.down();
      await page.evaluate("took.length = 0");
      const before = await script();
      for (let i = 0; i < 300; i++) await page.mouse.move(20 + 100 * Math.sin(i / 20) ** 2, 400 + (i % 50));
      const [all, took] = [
        1000 * ((await script()) - before),
        (await page.evaluate("took")).sort((a, b) => a - b),
      ];
      const [mean, high] = [all / took.length, took[Math.floor(0.95 * took.length)]];
      const measured = `${mean.toFixed(1)} ms on average; drawing takes ${high.toFixed(1)} ms in the 95th percentile`;
      return [
        {
          what: "the dashboard at 1,024 nodes, while panning",
          target: "16 ms of script a frame",
          measured,
          met: Math.max(mean, high) < 16,
        },
      ];
    } finally {
      await browser.close();
      network.kill();
    }
  });
