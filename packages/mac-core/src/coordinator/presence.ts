import { type Microseconds, milliseconds, type Timer } from "@rum-mesh/hal";
import { DataType, decodeAddress, EMPTY, SLEEP_STATUS } from "@rum-mesh/mac-frames";
import type { Message } from "../api";
import type { Neighbour } from "../link/neighbour";
import type { Packet } from "../link/packet";
import { CHILD_TIMEOUT, JITTER, SUPERVISION_TIME } from "../timing";
import type { TableRow } from "./node-table";
import type { Root } from "./root";

/** A node that has answered none of this many pings is lost. */
const PINGS = 3;

/** Keeps the table's knowledge of how each node is: heard or lost, and asleep or awake. */
export class Presence {
  /** The nodes that no parent may be watching: since when, when each is next pinged, and how often it has been. */
  readonly #doubted = new Map<number, { readonly since: Microseconds; dueAt: Microseconds; pings: number }>();
  readonly #timer: Timer;

  constructor(private readonly root: Root) {
    this.#timer = root.link.timer(() => this.#verify());
    root.port(DataType.sleepStatus, (message) => this.#onSleepStatus(message));
    root.port(DataType.childLost, ({ origin, payload }) => this.onLost(decodeAddress(payload) ?? 0, origin));
    // What it last received was the request, from its parent.
    root.port(DataType.pingResponse, ({ origin, payload: [, lqi] }) => {
      const row = root.table.get(origin);
      if (row && lqi !== undefined) row.lqi = lqi;
    });
  }

  /** Takes note of a data frame from this row's node. */
  onHeard(row: TableRow, packet: Packet, from: Neighbour): void {
    const { lost, sleepy } = row;
    row.lastHeard = packet.since;
    [row.lost, row.requests] = [false, 0];
    if (from.address === row.address) row.lqi = this.root.link.lqi;
    // One that has told its period also tells when it stays awake.
    if (from.address === row.address && row.sleepPeriod === undefined) row.sleepy = from.isSleepy;
    if (lost) this.root.table.save(row);
    if (lost || sleepy !== row.sleepy) this.#tell("changed", row);
  }

  /** A parent says that a child has fallen silent. One that has since moved is not lost. */
  onLost(child: number, parent: number): void {
    const { table } = this.root;
    const row = table.get(child);
    if (row?.parent !== parent || row.lost) return;
    row.lost = true;
    const branch = [row];
    for (const each of branch) branch.push(...table.childrenOf(each.address));
    for (const each of branch) table.save(each);
    this.#tell("lost", row);
  }

  /** Nobody reports a node that dies while the coordinator or its parent is off. So one that is not heard in time is pinged. */
  doubt({ address, lost, sleepPeriod = 0 }: TableRow, time = CHILD_TIMEOUT): void {
    const since = this.root.link.now;
    if (!lost) this.#doubted.set(address, { since, dueAt: since + time + PINGS * sleepPeriod, pings: 0 });
    if (!this.#timer.running) this.#timer.start(SUPERVISION_TIME);
  }

  /** One ping at a time, so that other traffic hardly notices. */
  #verify(): void {
    const { root } = this;
    for (const [address, doubt] of this.#doubted) {
      const row = root.table.get(address);
      if (!row || row.lost || (row.lastHeard ?? -Infinity) >= doubt.since) this.#doubted.delete(address);
      else if (root.link.now < doubt.dueAt) continue;
      else if (doubt.pings++ === PINGS) this.onLost(address, row.parent);
      else {
        doubt.dueAt = root.link.now + SUPERVISION_TIME + (row.sleepPeriod ?? 0);
        root.port(DataType.pingRequest).send(address, EMPTY);
        return void this.#timer.start(JITTER);
      }
    }
    if (this.#doubted.size > 0) this.#timer.start(SUPERVISION_TIME);
  }

  #onSleepStatus({ origin, payload }: Message): void {
    const [row, status] = [this.root.table.get(origin), SLEEP_STATUS.decode(payload)];
    if (!row || !status) return this.root.context.drop("truncated-frame");
    const former = row.sleepPeriod;
    [row.sleepy, row.sleepPeriod] = [status.isAsleep !== 0, milliseconds(status.periodInMilliseconds)];
    if (row.sleepPeriod !== former) this.root.table.save(row);
    this.#tell("changed", row);
  }

  #tell(event: "lost" | "changed", row: TableRow): void {
    this.root.events.emit(event, this.root.table.describe(row));
  }
}
