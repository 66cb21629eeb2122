import { seconds, type Timer } from "@rum-mesh/hal";
import { COORDINATOR } from "@rum-mesh/mac";
import { type Context, eui64At } from "../log/context";
import { isStale, showStale, showValue } from "../words";
import type { ActiveAlarms } from "./active";

/** One failed read of a sensor is no alarm. */
const STALE_DELAY = seconds(10);
/** Nor is a dongle that resets. The radio must be down at two looks in a row. */
const RADIO_LOOK = seconds(15);

/** Raises the alarms that need no limit: a lost node, a stale point and a radio that does not work. */
export function watchFaults(context: Context, active: ActiveAlarms): { start(): void } {
  const { clock, coordinator, registry, eventLog: log } = context;

  log.on("entry", ({ kind, eui64, behind, since, time, text }) => {
    if (eui64 === undefined) return;
    if (kind === "back") active.clear({ kind: "lost", eui64 }, text, time);
    if (kind !== "lost" || behind !== undefined) return;
    const node = coordinator.nodes().find(({ address }) => eui64At(context, address) === eui64);
    if (node) active.raise({ kind, eui64, node: log.title(node.address), time: since ?? time, text });
  });

  const delays = new Map<string, Timer>();
  registry.on("changed", ({ address, point }) => {
    const { name, value, time } = point;
    if (point.writable || time === undefined || (value !== undefined && !active.hasAny)) return;
    const cause = { kind: "stale", eui64: eui64At(context, address), point: name } as const;
    if (value !== undefined)
      return active.clear(
        cause,
        `${log.title(address)}: ${name} has a value again, ${showValue(value, point)}`,
        time,
      );
    const key = `${address}/${name}`;
    delays.get(key)?.stop();
    const timer = clock.timer(() => {
      delays.delete(key);
      const [now, node] = [registry.points(address).find((each) => each.name === name), log.title(address)];
      if (now && isStale(now))
        active.raise({ ...cause, node, time, text: `${node}: ${name} ${showStale(now)}` });
    });
    delays.set(key, timer.start(STALE_DELAY));
  });

  let downSince: number | undefined;
  const look = clock.timer(() => {
    const [fault, cause] = [log.radioFault, { kind: "radio", eui64: eui64At(context, COORDINATOR) } as const];
    if (fault === undefined) active.clear(cause, "The coordinator's radio works again");
    else if (downSince !== undefined)
      active.raise({
        ...cause,
        node: log.title(COORDINATOR),
        time: downSince,
        text: `The coordinator's radio does not work: ${fault}`,
      });
    downSince = fault === undefined ? undefined : (downSince ?? registry.now());
    look.start(RADIO_LOOK);
  });
  return { start: () => void look.start(RADIO_LOOK) };
}
