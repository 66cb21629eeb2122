import { type AssuredService, definePlugin, type Plugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, coordinatorService, macService } from "@rum-mesh/mac";
import { registryService } from "@rum-mesh/points";
import { type Context, eui64At } from "../log/context";
import { eventLogService } from "../log/plugin";
import { ActiveAlarms } from "./active";
import type { Alarms, AlarmsOptions, Limit } from "./api";
import { watchFaults } from "./built-in";
import { checkLimit, describeLimit, fitted, limitId } from "./limit";
import { Limits } from "./limits";
import { BATTERY } from "./watch";
import { Watches } from "./watches";

/** A node that starts may declare its points one by one. One that is still missing after this has gone. */
const SETTLING = seconds(60);

/** The need for {@link Alarms}, as `alarms`. */
export const alarmsService: AssuredService<"alarms", Alarms> = {
  name: "alarms",
  providedBy: "alarms() from @rum-mesh/monitor",
  fallback: () => alarms(),
};

/**
 * Raises and clears a network's alarms, and provides `alarms`.
 *
 * @throws RangeError, when the node is made, for a limit that makes no sense.
 */
export function alarms(
  options: AlarmsOptions = {},
): Plugin<
  typeof macService | typeof coordinatorService | typeof registryService | typeof eventLogService,
  typeof alarmsService
> {
  return definePlugin({
    name: "alarms",
    needs: [macService, coordinatorService, registryService, eventLogService],
    provides: [alarmsService],
    setup: (context) => setUp(context, options),
  });
}

function setUp(context: Context, options: AlarmsOptions): { alarms: Alarms; start(): void } {
  const { clock, coordinator, registry, eventLog: log } = context;
  const [active, limits] = [new ActiveAlarms(context), new Limits(context, options.limits ?? [])];
  const [watches, faults] = [new Watches(context, limits, active), watchFaults(context, active)];
  const addresses = () => [COORDINATOR, ...coordinator.nodes().map(({ address }) => address)];
  const addressOf = (eui64: string | undefined) =>
    addresses().find((each) => eui64At(context, each) === eui64);
  let warnings: readonly string[] = [];

  /** Clears the alarms that nothing would clear any more. */
  const review = clock.timer(() => {
    const watched = new Set(watches.all().map(([, { key }]) => key));
    for (const alarm of active.all()) {
      const { kind, eui64, point, node, limit = BATTERY } = alarm;
      const address = point === undefined ? undefined : addressOf(eui64);
      // A plugin may declare a node's points only when it hears from it.
      if (
        address === undefined ||
        (address !== COORDINATOR && coordinator.node(address)?.lastHeard === undefined)
      )
        continue;
      const key = `${limit}/${eui64}/${point ?? ""}`;
      const hasPoint = registry.points(address).some(({ name }) => name === point);
      if (hasPoint && (kind === "stale" || watched.has(key))) continue;
      active.clear(
        alarm,
        `${node}: ${point ?? ""} ${hasPoint ? "no longer has that limit" : "is no longer one of its points"}`,
      );
      watches.forget((other) => other === key);
    }
    warnings = watches.warnings();
  });
  const reviewSoon = () => review.running || review.start(SETTLING);
  for (const event of ["declared", "named", "run"] as const) registry.on(event, reviewSoon);
  coordinator.on("removed", (node) => {
    const eui64 = formatEui64(node.eui64);
    for (const alarm of active.all())
      if (alarm.eui64 === eui64) active.clear(alarm, `${alarm.node} has been removed`);
    watches.forget((key) => key.includes(eui64));
  });

  function dropRemoved(): void {
    for (const alarm of active.all())
      if (alarm.limit !== undefined && !limits.get(alarm.limit))
        active.clear(alarm, `${alarm.node}: the limit on ${alarm.point ?? ""} has been removed`);
    watches.forget((key) => !key.startsWith(BATTERY) && !limits.get(key.slice(0, key.indexOf("/"))));
  }

  function tell(limit: Limit, address: number | undefined, what: string, by: string): void {
    const point =
      address === undefined ? undefined : registry.points(address).find(({ name }) => name === limit.point);
    const title = address === undefined ? (limit.node ?? "") : log.title(address);
    const text = `${title}: a limit on ${limit.point}, ${describeLimit(limit, point)}, was ${what} by ${by}`;
    log.add({ kind: "limit", eui64: limit.node, point: limit.point, by, text });
    if (address !== undefined) watches.redraw(address);
  }

  return {
    start() {
      dropRemoved();
      faults.start();
      reviewSoon();
    },
    alarms: {
      on: active.on.bind(active),
      active: () => active.all(),
      acknowledge: (id, by) => active.acknowledge(id, by),
      limits: () => limits.all(),
      addLimit(address, given, by = "a plugin") {
        checkLimit(given);
        const point = registry.points(address).find(({ name }) => name === given.point);
        if (!point) throw new RangeError(`The node has no reading or control named "${given.point}"`);
        const spec = { ...fitted(given, point), node: eui64At(context, address) };
        const limit = { ...spec, id: limitId(spec), time: registry.now() };
        const same = limits.get(limit.id);
        if (same) return same;
        limits.add(limit);
        tell(limit, address, "set", by);
        if (point.kind === "battery") reviewSoon();
        return limit;
      },
      removeLimit(id, by = "a plugin") {
        const limit = limits.get(id);
        if (!limit) throw new RangeError(`There is no limit with the ID "${id}"`);
        if (limit.time === undefined)
          throw new RangeError("That limit is in the configuration: remove it there");
        limits.remove(limit);
        tell(limit, addressOf(limit.node), "removed", by);
        dropRemoved();
        if (warnings.length > 0) warnings = watches.warnings();
      },
      coverage() {
        const coverage = new Map<string, number[]>(limits.all().map(({ id }) => [id, []]));
        for (const [address, { limit }] of watches.all()) coverage.get(limit.id)?.push(address);
        return coverage;
      },
      get warnings() {
        return warnings;
      },
    },
  };
}
