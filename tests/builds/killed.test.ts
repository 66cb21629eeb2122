// Real processes, killed at random moments. SEED draws other moments.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { seededRandom } from "@rum-mesh/hal";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { expect, test } from "vitest";
import { listener, mosquitto } from "#support/broker";
import { RUM, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { eventually, serve } from "#support/serving";

/** What the manual says that a power cut can cost, in milliseconds. */
const STATED = 10_000;
/** Counts five times a second until there is a file `end`, and notes when it took each value. */
const COUNTER = `
  import { appendFileSync, existsSync, readFileSync } from "node:fs";
  import { definePlugin } from "@rum-mesh/core";
  import { pointsService } from "@rum-mesh/points";
  export default definePlugin({
    name: "counter",
    needs: [pointsService],
    setup({ points, clock }) {
      const count = points.reading("count", { type: "number" });
      let value = readFileSync("taken", "utf8").split("\\n").length - 1;
      const timer = clock.timer(() => {
        if (existsSync("end")) return;
        const now = Date.now();
        count.publish(value++);
        appendFileSync("taken", now + "\\n");
        timer.start(200_000);
      });
      return { start: () => void timer.start(0) };
    },
  });`;

test("after SIGKILL of the gateway and of a node, SQLite and a subscriber have each reading once", async (context) => {
  needs(context, "mosquitto");
  const [cwd, broker, random] = [scratch(), await mosquitto(), seededRandom(Number(process.env.SEED ?? 1))];
  const subscriber = await listener(broker.url);
  writeFileSync(`${cwd}/counter.ts`, COUNTER);
  writeFileSync(`${cwd}/taken`, "");
  const taken = () => readFileSync(`${cwd}/taken`, "utf8").split("\n").slice(0, -1).map(Number);
  const heard = () =>
    subscriber.messages
      .filter(({ topic }) => /\/count(\/late)?$/.test(topic))
      .map(({ text }) => JSON.parse(text));

  let zep = "0";
  const startGateway = () =>
    serve(["coordinator", "--channel", "20", "--zep", zep, "--data", "gateway", "--mqtt", broker.url], {
      cwd,
    });
  const startNode = () =>
    start([...RUM, "router", "--channel", "20", "--zep", zep, "--data", "node", "--plugin", "counter.ts"], {
      cwd,
    });
  /** Goes on until the node has taken so many more values, and some more at random. */
  async function countOn(least) {
    const wanted = taken().length + least + random.below(10);
    await eventually(() => expect(taken().length).toBeGreaterThanOrEqual(wanted), 120_000);
    await setTimeout(random.below(200));
  }

  let gateway = await startGateway();
  zep = await gateway.zep();
  let node = startNode();
  await eventually(() => expect(heard().length).toBeGreaterThan(5));
  const cuts = [];
  // The first is long enough that most of what the node has kept is older than a cut may cost.
  for (const [absence, killsNode] of [[100, true], [0], [5], [0]]) {
    await gateway.stop("SIGKILL");
    await countOn(absence);
    if (killsNode) {
      await node.stop("SIGKILL");
      cuts.push(Date.now());
      node = startNode();
      await countOn(5);
    }
    const before = heard().length;
    gateway = await startGateway();
    await eventually(() => expect(heard().length).toBeGreaterThan(before), 120_000);
    await countOn(0);
  }
  writeFileSync(`${cwd}/end`, "");
  await setTimeout(1000);

  const times = taken();
  const owed = [...times.keys()].filter(
    (value) => !cuts.some((cut) => times[value] <= cut && cut - times[value] <= STATED),
  );
  const missing = () => owed.filter((value) => !heard().some((reading) => reading.value === value));
  await eventually(() => expect(missing()).toEqual([]), 120_000);
  const [, { eui64 }] = await gateway.get("nodes");
  await node.stop();
  await gateway.stop();

  const data = await openDataFolder(`${cwd}/gateway`);
  const stored = data.points.history(BigInt(`0x${eui64.replaceAll(":", "")}`), "count");
  data.close();
  const values = stored.map(({ value }) => value);
  expect(values).toEqual([...new Set(values)].sort((a, b) => a - b));
  expect(
    heard()
      .map(({ value }) => value)
      .sort((a, b) => a - b),
  ).toEqual(values);
  // A busy machine holds processes up between the value and its note.
  expect(Math.max(...stored.map(({ value, time }) => Math.abs(time - times[value])))).toBeLessThan(1000);
}, 600_000);
