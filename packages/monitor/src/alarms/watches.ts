import { causeOf, storedRecords } from "@rum-mesh/core";
import { COORDINATOR } from "@rum-mesh/mac";
import type { Point } from "@rum-mesh/points";
import type { Context } from "../log/context";
import type { ActiveAlarms } from "./active";
import type { Limit } from "./api";
import { describeLimit, fitted } from "./limit";
import type { Limits } from "./limits";
import { BATTERY, Watch, type WatchHome } from "./watch";

/** In percent. A cell's voltage rises again with the day's warmth, so only a new or charged one should clear the alarm. */
const LOW_BATTERY = { below: 20, hysteresis: 10 };
const MAX_WARNINGS = 5;

/** Keeps a {@link Watch} for each limit on each point that it names, and hands them the values. */
export class Watches {
  /** By short address, and then by point. */
  readonly #watches = new Map<number, Map<string, Watch[]>>();
  readonly #home: WatchHome;
  /** Why a limit does not suit the point that it names, by its ID. */
  readonly #misfits = new Map<string, string>();

  constructor(
    private readonly context: Context,
    private readonly limits: Limits,
    active: ActiveAlarms,
  ) {
    const { board, registry, coordinator } = context;
    this.#home = {
      context,
      active,
      states: storedRecords(board.storage, "alarms/watch", 1, () => undefined),
    };
    registry.on("arrived", ({ address, point, value, time, late, summary }) => {
      for (const watch of this.#of(address).get(point) ?? [])
        if (late ?? summary) watch.onLate(time);
        else watch.onValue(value, time);
    });
    // This also tells of a value that is stale, or that the coordinator had before it restarted.
    registry.on("changed", ({ address, point: { name, value, time } }) => {
      if (time !== undefined)
        for (const watch of this.#of(address).get(name) ?? []) watch.onValue(value, time);
    });
    for (const event of ["declared", "named"] as const)
      registry.on(event, ({ address }) => this.redraw(address));
    coordinator.on("removed", ({ address }) => this.redraw(address));
  }

  /** Brings a node's watches in line with its points, its name and the limits. */
  redraw(address: number): void {
    const { registry, coordinator } = this.context;
    const former = new Set([...(this.#watches.get(address)?.values() ?? [])].flat());
    const [node, next, fresh] = [coordinator.node(address), new Map<string, Watch[]>(), new Set<Watch>()];
    const isKnown = node !== undefined || address === COORDINATOR;
    const [points, limits] = isKnown ? [registry.points(address), this.limits.of(address)] : [[], []];
    for (const point of points) {
      const watches = this.#limitsOn(point, limits).map((limit) => {
        const kept = [...former].find((each) => each.limit.id === limit.id && each.point.name === point.name);
        if (kept && former.delete(kept)) return Object.assign(kept, { point });
        const watch = new Watch(this.#home, limit, address, point);
        fresh.add(watch);
        return watch;
      });
      if (watches.length > 0) next.set(point.name, watches);
    }
    for (const watch of former) watch.stop();
    this.#watches.set(address, next);
    if (node?.lost) return;
    for (const { name, value, time } of points)
      for (const watch of next.get(name) ?? [])
        if (fresh.has(watch) && time !== undefined && (!node || node.lastHeard !== undefined))
          watch.onValue(value, time);
  }

  all(): [address: number, watch: Watch][] {
    const addresses = [COORDINATOR, ...this.context.coordinator.nodes().map(({ address }) => address)];
    return addresses.flatMap((address) =>
      [...this.#of(address).values()].flat().map((watch): [number, Watch] => [address, watch]),
    );
  }

  /** Forgets what is stored for the watches whose keys pass the test. */
  forget(isGone: (key: string) => boolean): void {
    for (const key of this.#home.states.ids()) if (isGone(key)) this.#home.states.delete(key);
  }

  warnings(): string[] {
    const used = new Set(this.all().map(([, { limit }]) => limit.id));
    const idle = this.limits.all().filter(({ id }) => !used.has(id));
    const texts = idle.slice(0, MAX_WARNINGS).map((limit) => {
      const why =
        this.#misfits.get(limit.id) ??
        `no ${limit.node === undefined ? "" : "such "}node has that point just now`;
      return `The limit on ${limit.point}${limit.node === undefined ? "" : ` of ${limit.node}`}, ${describeLimit(limit)}, watches nothing: ${why}`;
    });
    return idle.length > MAX_WARNINGS ? [...texts, "Further limits watch nothing"] : texts;
  }

  #of(address: number): ReadonlyMap<string, Watch[]> {
    if (!this.#watches.has(address)) this.redraw(address);
    return this.#watches.get(address) ?? new Map();
  }

  #limitsOn(point: Point, limits: readonly Limit[]): Limit[] {
    const own = limits.flatMap((limit) => {
      try {
        return limit.point === point.name ? fitted(limit, point) : [];
      } catch (error) {
        this.#misfits.set(limit.id, causeOf(error));
        return [];
      }
    });
    if (
      point.kind !== "battery" ||
      point.writable ||
      point.madeUp ||
      own.some(({ above }) => above === undefined)
    )
      return own;
    const usual = { id: BATTERY, point: point.name };
    if (point.type === "boolean") return [...own, { ...usual, equal: true }];
    return point.type === "number" && point.unit === "%" ? [...own, { ...usual, ...LOW_BATTERY }] : own;
  }
}
