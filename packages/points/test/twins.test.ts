// A second node runs on a copy of the first one's folder.
import { seconds } from "@rum-mesh/hal";
import { COORDINATOR, DataType } from "@rum-mesh/mac";
import { describe, expect, test } from "vitest";
import { copy, field } from "./field";
import { chain, CONFIRMED, oneOfEach } from "./support";

const ADDRESS = 3;
const COPY = 100_000;
const SEEDS = Array.from({ length: Number(process.env.TWIN_SEEDS ?? 1) }, (_, i) => i + 1);

/** The copy has yet to be started. It counts from COPY. */
async function pair({ apart = false, stopped = false, sleep, ...options } = {}) {
  const site = field(options);
  const hub = await site.hub().start();
  const relays = [];
  for (let i = 0; i < 2; i++) {
    relays.push(await site.relay([hub]).start());
    await site.pass(10);
  }
  const first = await site.valve([relays[0]], { sleep, name: "pump" }).start();
  const second = site.valve([relays[apart ? 1 : 0]], { sleep, from: COPY });
  await site.pass(60);
  if (stopped) await first.stop();
  copy(first, second);
  if (stopped) await first.start();
  await site.pass(60);
  return {
    ...{ ...site, hub, relays, first, second },
    conflicts: () => hub.stack.registry.conflicts(),
    write: (value) => site.sim.settle(hub.write(ADDRESS, value), seconds(600)),
    async expectWhole(node, address = ADDRESS, taken = node.taken) {
      node.isCounting = false;
      await site.pass(200);
      expect(hub.history(address).filter((value) => taken.includes(value))).toEqual(taken);
    },
  };
}

const CASES = SEEDS.flatMap((seed) =>
  [false, true].flatMap((apart) =>
    [false, true].flatMap((keyed) =>
      [undefined, 10].flatMap((sleep) =>
        [false, true].map((stopped) => ({ apart, keyed, sleep, stopped, seed })),
      ),
    ),
  ),
);

describe.each(CASES)("twins %j", (options) => {
  test.each(["first", "second"])(
    "are named, share no write and no history, and the %s goes on alone",
    async (which) => {
      const site = await pair(options);
      const { hub, first, second } = site;
      await second.start();
      const outcomes = [];
      for (let value = 0; value < 60; value++) {
        void hub.write(ADDRESS, value).then(({ state }) => (outcomes[value] = state));
        await site.pass(1);
      }
      const message = expect.stringMatching(/^Two nodes run as 02:.*:04 \("pump", address 3\).*--eui64/);
      expect(site.conflicts()).toEqual([{ eui64: first.eui64, message }]);
      const before = hub.history(ADDRESS);
      await site.pass(900);
      expect(await site.write(60)).toEqual({ state: "failed", reason: message });
      expect([hub.warnings, hub.history(ADDRESS)]).toEqual([[message], before]);

      const [survivor, other] = which === "first" ? [first, second] : [second, first];
      await other.stop();
      await site.pass(180);
      expect([site.conflicts(), await site.write(61), survivor.writes.at(-1)]).toEqual([[], CONFIRMED, 61]);
      const done = [...first.writes, ...second.writes];
      expect(done).toEqual([...new Set(done)]);
      expect(done.filter((value) => outcomes[value] === "failed")).toEqual([]);
      await site.expectWhole(survivor);
      const strays = hub
        .history(ADDRESS)
        .filter((value) => other.taken.includes(value) && !before.includes(value));
      expect(strays).toEqual([]);
    },
  );
});

describe.each(SEEDS.flatMap((seed) => [false, true].map((apart) => ({ apart, seed }))))(
  "twins %j",
  (options) => {
    async function inConflict() {
      const site = await pair(options);
      await site.second.start();
      await site.pass(60);
      expect(site.conflicts()).toHaveLength(1);
      const before = site.hub.history(ADDRESS);
      await site.pass(300);
      return { ...site, before };
    }

    test("each keep their readings when one is given its own EUI-64", async () => {
      const { first, second, before, ...site } = await inConflict();
      await second.stop();
      second.eui64 = second.own.eui64;
      await second.start();
      await site.pass(180);
      expect([site.conflicts(), await site.write(1), first.writes, second.writes]).toEqual([
        [],
        CONFIRMED,
        [1],
        [],
      ]);
      await site.expectWhole(first);
      await site.expectWhole(
        second,
        ADDRESS + 1,
        second.taken.filter((value) => !before.includes(value)),
      );
    });

    test.each(["hub", "first", "second", "relays"])("stay apart when the %s has been off", async (which) => {
      const site = await inConflict();
      const nodes = [site[which]].flat();
      for (const node of nodes) await node.stop();
      await site.pass(which === "relays" ? 600 : 5);
      for (const node of nodes) await node.start();
      await site.pass(300);
      expect([site.conflicts().length, site.hub.history(ADDRESS)]).toEqual([1, site.before]);
    });

    test("store nothing of one that comes back after it was switched off", async () => {
      const { second, ...site } = await inConflict();
      await second.stop();
      await site.pass(300);
      await second.start();
      await site.pass(120);
      const fromCopy = (values) => values.filter((value) => value >= COPY);
      expect([site.conflicts().length, fromCopy(site.hub.history(ADDRESS))]).toEqual([
        1,
        fromCopy(site.before),
      ]);
    });

    test("do not both get a write that the first is carrying out as the second starts", async () => {
      const { first, second, ...site } = await pair(options);
      first.onWrite = () => new Promise((done) => site.sim.clock.timer(done).start(seconds(100)));
      const outcome = site.hub.write(ADDRESS, 1);
      await site.pass(1);
      await second.start();
      await site.pass(60);
      await first.stop();
      await site.pass(600);
      expect([first.writes, second.writes, (await outcome).state]).toEqual([[1], [], "pending"]);
    });

    test("are noticed although neither has anything to report", async () => {
      const { first, second, ...site } = await pair(options);
      first.isCounting = second.isCounting = false;
      await site.pass(300);
      await second.start();
      await site.pass(60);
      expect(site.conflicts()).toHaveLength(1);
    });
  },
);

test("restarts are no conflict, even if all that earlier runs have sent comes again, in any order", async () => {
  const site = await chain(oneOfEach);
  const [warnings, levels] = [[], []];
  site.network.on("warning", ({ message }) => warnings.push(message));
  for (let run = 0; run < 12; run++) {
    site.own.level.publish(levels.push(run) - 1);
    expect(await site.write("limit", run % 5)).toEqual(CONFIRMED);
    await site.pass(130);
    const earlier = [...new Set(site.sent.map(String))].map((text) => Uint8Array.from(text.split(",")));
    await site.restart("E", run % 2 === 0 ? 3 : 30);
    const port = site.network.node("E").stack.mac.port(DataType.points);
    for (const payload of run % 3 === 0 ? earlier.toReversed() : earlier) {
      port.send(COORDINATOR, payload);
      await site.pass(0.1);
      expect(site.registry().conflicts()).toEqual([]);
    }
    site.sent.length = Math.min(site.sent.length, 100);
  }
  expect([warnings, site.history("level"), site.writes.length]).toEqual([[], levels, 12]);
});

test("a node that moves from parent to parent is no conflict", async () => {
  const { sim, hub, relays, first, ...site } = await pair();
  for (let move = 1; move <= 6; move++) {
    sim.unlink(first.own, relays[(move + 1) % 2].own);
    sim.link(first.own, relays[move % 2].own);
    await site.pass(90);
    expect(first.stack.mac.network.parent).toBe(1 + (move % 2));
  }
  await site.expectWhole(first);
  expect(hub.warnings).toEqual([]);
});
