import { ByteReader } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, type Timer } from "@rum-mesh/hal";
import { DataType, decodeAddress, EMPTY } from "@rum-mesh/mac-frames";
import type { Mac, MacPort, Message } from "../api";
import type { Packet } from "../link/packet";
import { CHILD_TIMEOUT, JITTER, SUPERVISION_TIME } from "../timing";
import type { NodeTable, TableRow } from "./node-table";

/** A node that has answered none of this many pings is lost. */
const PINGS = 3;

/** Keeps the table's knowledge of how each node is: heard or lost, and asleep or awake. */
export class Presence {
  /** The nodes that no parent may be watching: since when, when each is next pinged, and how often it has been. */
  readonly #doubted = new Map<number, { readonly since: Microseconds; dueAt: Microseconds; pings: number }>();
  readonly #timer: Timer;
  readonly #pings: MacPort;

  constructor(
    private readonly context: NodeContext,
    private readonly table: NodeTable,
    mac: Mac,
    private readonly tell: (event: "lost" | "changed", row: TableRow) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#verify());
    this.#pings = mac.port(DataType.pingRequest);
    mac.port(DataType.sleepStatus, (message) => this.#onSleepStatus(message));
    mac.port(DataType.childLost, ({ origin, payload }) => this.onLost(decodeAddress(payload) ?? 0, origin));
    // What it last received was the request, from its parent.
    mac.port(DataType.pingResponse, ({ origin, payload: [, lqi] }) => {
      const row = table.get(origin);
      if (row && lqi !== undefined) row.lqi = lqi;
    });
  }

  /** Takes note of a data frame from this row's node. */
  onHeard(row: TableRow, packet: Packet, lqi: number): void {
    row.lastHeard = packet.since;
    let hasChanged = row.lost;
    row.lost = false;
    if (hasChanged) this.table.save(row);
    if (packet.source === row.address) {
      row.lqi = lqi;
      // One that has told its period also tells when it stays awake. AVR2070's ping response never has the flag.
      if (row.sleepPeriod === undefined && packet.type !== DataType.pingResponse) {
        hasChanged ||= row.sleepy !== packet.isSleepy;
        row.sleepy = packet.isSleepy;
      }
    }
    if (hasChanged) this.tell("changed", row);
  }

  /** A parent says that a child has fallen silent. One that has since moved is not lost. */
  onLost(child: number, parent: number): void {
    const row = this.table.get(child);
    if (row?.parent !== parent || row.lost) return;
    row.lost = true;
    const branch = [row];
    for (const each of branch) {
      this.table.save(each);
      branch.push(...this.table.childrenOf(each.address));
    }
    this.tell("lost", row);
  }

  /**
   * A node that dies while the coordinator or its parent is off is reported by nobody. So if this one is not heard
   * within the time given, and within three of its sleep periods, it is pinged.
   */
  doubt({ address, lost, sleepPeriod = 0 }: TableRow, time = CHILD_TIMEOUT): void {
    if (lost) return;
    const since = this.context.clock.now();
    this.#doubted.set(address, { since, dueAt: since + time + PINGS * sleepPeriod, pings: 0 });
    if (!this.#timer.running) this.#timer.start(SUPERVISION_TIME);
  }

  /** One ping at a time, so that other traffic hardly notices. */
  #verify(): void {
    const now = this.context.clock.now();
    for (const [address, doubt] of this.#doubted) {
      const row = this.table.get(address);
      const isSettled = !row || (row.lastHeard ?? -Infinity) >= doubt.since;
      if (!isSettled && now < doubt.dueAt) continue;
      if (isSettled || doubt.pings++ === PINGS) {
        this.#doubted.delete(address);
        if (!isSettled) this.onLost(address, row.parent);
        continue;
      }
      doubt.dueAt = now + SUPERVISION_TIME + (row.sleepPeriod ?? 0);
      this.#pings.send(address, EMPTY);
      return void this.#timer.start(JITTER);
    }
    if (this.#doubted.size > 0) this.#timer.start(SUPERVISION_TIME);
  }

  #onSleepStatus({ origin, payload }: Message): void {
    const reader = new ByteReader(payload);
    const [sleepy, period] = [reader.u8() !== 0, milliseconds(reader.u32le())];
    const row = this.table.get(origin);
    if (!row || reader.overrun) return this.context.drop("truncated-frame");
    const isNewPeriod = row.sleepPeriod !== period;
    Object.assign(row, { sleepy, sleepPeriod: period });
    if (isNewPeriod) this.table.save(row);
    this.tell("changed", row);
  }
}
