import { type Microseconds, seconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { NodeEntry } from "@rum-mesh/mac";
import { lasting } from "../words";
import type { Context } from "./context";
import type { Outages } from "./outages";

/** The table has already forgotten when a node that joins was heard before, so that is noted this often. */
const NOTING = seconds(30);
/** A node asks again if the answer is lost. Within this time that is the same join. */
const REPEAT = seconds(20);

interface Place {
  readonly parent: number;
  readonly joinedAt?: Microseconds;
  heardAt: Microseconds | undefined;
}

/** Logs joins, moves and removals. */
export function watchTree(context: Context, outages: Outages): { start(): void } {
  const { clock, coordinator, registry, eventLog: log } = context;
  const places = new Map<number, Place>();
  const timer = clock.timer(note);
  function note(): void {
    for (const { address, parent, lastHeard: heardAt } of coordinator.nodes())
      places.set(address, { parent, ...places.get(address), heardAt });
    timer.start(NOTING);
  }

  function onPlaced(node: NodeEntry): void {
    const [{ address, parent }, eui64, now] = [node, formatEui64(node.eui64), clock.now()];
    const former = places.get(address);
    places.set(address, { parent, joinedAt: now, heardAt: now });
    const [title, under] = [log.title(address), log.title(parent)];
    if (!former) {
      const who = log.nameOf(address) === undefined ? eui64 : `${title} (${eui64})`;
      return log.add({ kind: "joined", eui64, text: `${who} joined as address ${address}, under ${under}` });
    }
    if (outages.end(node, `has joined again, under ${under}`)) return;
    const silence = former.heardAt === undefined ? undefined : Math.round((now - former.heardAt) / 1000);
    const since = silence === undefined ? undefined : registry.now() - silence;
    if (parent !== former.parent) {
      const old = coordinator.node(former.parent);
      const cause = old?.lost
        ? ", which is lost,"
        : !old && former.parent !== 0
          ? ", which was removed,"
          : "";
      const text = `${title} has moved from ${log.title(former.parent)}${cause} to ${under}`;
      return log.add({ kind: "moved", eui64, since, text });
    }
    if (now - (former.joinedAt ?? -Infinity) < REPEAT) return;
    const cause =
      silence === undefined
        ? ", after the coordinator's start"
        : `. It had last been heard ${lasting(silence)} before`;
    log.add({ kind: "joined", eui64, since, text: `${title} has joined again, under ${under}${cause}` });
  }

  coordinator.on("associated", onPlaced);
  coordinator.on("removed", ({ address, eui64 }) => {
    places.delete(address);
    const text = `Node ${address} (${formatEui64(eui64)}) has been removed from the network`;
    log.add({ kind: "removed", eui64: formatEui64(eui64), text });
  });
  return { start: note };
}
