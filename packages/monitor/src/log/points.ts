import { storedRecords } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR } from "@rum-mesh/mac";
import type { PointState } from "@rum-mesh/points";
import { isStale, lasting, showStale, showValue } from "../words";
import { type Context, eui64At } from "./context";

/** Why a point is stale comes in a message of its own, for which the entry waits this long. */
const REASON_WAIT = seconds(5);

/** Logs what the registry knows: restarts, names, stale points and writes. */
export function watchPoints(context: Context): void {
  const { board, clock, coordinator, registry, eventLog: log } = context;
  /** Both in format 1, by EUI-64: the node's last run, and the names of its stale points. */
  const runs = storedRecords<number>(board.storage, "log/run", 1, () => undefined);
  const stored = storedRecords<readonly string[]>(board.storage, "log/stale", 1, () => undefined);
  const stale = new Map<number, readonly string[]>();
  const isGone = (address: number) => address !== COORDINATOR && !coordinator.node(address);
  const about = (address: number, point?: string) => ({ eui64: eui64At(context, address), point });
  const valueOf = (address: number, name: string, value: Parameters<typeof showValue>[0]) =>
    showValue(
      value,
      [...registry.points(address), ...registry.settings(address)].find((each) => each.name === name),
    );

  registry.on("run", ({ address, run, uptime }) => {
    const eui64 = eui64At(context, address);
    const former = runs.get(eui64);
    runs.set(run, eui64);
    if (former === undefined || former === run) return;
    const text = `${log.title(address)} has restarted${uptime < 60_000 ? "" : `, and was heard ${lasting(uptime)} later`}`;
    log.add({ kind: "restarted", eui64, time: Math.max(0, registry.now() - uptime), text });
  });
  registry.on("named", ({ address, name }) =>
    log.add({
      ...{ kind: "named", ...about(address) },
      text: name ? `Node ${address} is named ${name}` : `Node ${address} has no name any more`,
    }),
  );
  function note(address: number, point: PointState): void {
    if (isGone(address)) return;
    const names = stale.get(address) ?? stored.get(eui64At(context, address)) ?? [];
    stale.set(address, names);
    const is = isStale(point);
    if (is === names.includes(point.name)) return;
    const declared = registry.points(address).map(({ name }) => name);
    const next = declared.filter((name) => (name === point.name ? is : names.includes(name)));
    stale.set(address, next);
    stored.set(next, eui64At(context, address));
    const state =
      point.value === undefined ? showStale(point) : `has a value again, ${showValue(point.value, point)}`;
    log.add({
      ...{ kind: is ? "stale" : "fresh", time: point.time, ...about(address, point.name) },
      text: `${log.title(address)}: ${point.name} ${state}`,
    });
  }
  /** Stale points whose reasons may yet come, by address and name. */
  const unexplained = new Map<string, PointState>();
  registry.on("changed", ({ address, point }) => {
    if (point.writable) return;
    if (unexplained.size === 0 && !isStale(point)) return note(address, point);
    const key = `${address}/${point.name}`;
    const earlier = unexplained.get(key);
    if (isStale(point) && point.reason === undefined) {
      if (earlier) return;
      unexplained.set(key, point);
      const giveUp = () => unexplained.get(key) === point && unexplained.delete(key) && note(address, point);
      return void clock.timer(giveUp).start(REASON_WAIT);
    }
    unexplained.delete(key);
    if (earlier && !isStale(point)) note(address, earlier);
    note(address, point);
  });
  registry.on("writing", ({ address, point, value, by = "a plugin" }) =>
    log.add({
      ...{ kind: "write", by, ...about(address, point) },
      text: `${log.title(address)}: ${point} is to be ${valueOf(address, point, value)}, asked by ${by}`,
    }),
  );
  registry.on("written", ({ address, point, write }) => {
    if (isGone(address)) return;
    const end =
      write.state === "confirmed"
        ? "is confirmed"
        : `${write.state === "failed" ? "has failed" : "has an unknown outcome"}: ${write.reason ?? ""}`;
    log.add({
      ...{ kind: "write", ...about(address, point) },
      text: `${log.title(address)}: the write of ${valueOf(address, point, write.value)} to ${point} ${end}`,
    });
  });
  coordinator.on("removed", ({ address, eui64 }) => {
    stale.delete(address);
    for (const records of [runs, stored]) records.delete(formatEui64(eui64));
  });
}
