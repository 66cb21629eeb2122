import { ByteReader } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { milliseconds } from "@rum-mesh/hal";
import type { Mac, Message } from "../api";
import { DataType } from "../frames/fields";
import type { DataFrame } from "../frames/types";
import { decodeLinkReport } from "../frames/upkeep";
import type { NodeTable, TableRow } from "./node-table";

/** Keeps the table's knowledge of how each node is: heard or lost, asleep or awake, and on how good a link. */
export class Presence {
  constructor(
    private readonly context: NodeContext,
    private readonly table: NodeTable,
    mac: Mac,
    private readonly tell: (event: "lost" | "changed" | "measured", row: TableRow) => void,
  ) {
    mac.port(DataType.sleepStatus, (message) => this.#onSleepStatus(message));
    mac.port(DataType.childLost, ({ origin, payload }) => this.lost(new ByteReader(payload).u16le(), origin));
    mac.port(DataType.linkReport, ({ origin, payload }) => {
      const [row, link] = [table.get(origin), decodeLinkReport(payload)];
      if (!row || !link) return context.drop("truncated-frame");
      row.link = link;
      tell("measured", row);
    });
    // What it last received was the request, from its parent.
    mac.port(DataType.pingResponse, ({ origin, payload: [, lqi] }) => {
      const row = table.get(origin);
      if (row && lqi !== undefined) row.lqi = lqi;
    });
  }

  /** Takes note of a data frame from this row's node. */
  heard(row: TableRow, frame: DataFrame, lqi: number): void {
    row.lastHeard = this.context.clock.now();
    let changed = row.lost;
    row.lost = false;
    if (frame.source === row.address) row.lqi = lqi;
    if (
      frame.source === row.address &&
      row.sleepPeriod === undefined &&
      frame.type !== DataType.pingResponse
    ) {
      changed ||= row.sleepy !== frame.sleepy;
      row.sleepy = frame.sleepy;
    }
    if (changed) this.tell("changed", row);
  }

  /** A parent says that a child has fallen silent. One that has since moved is not lost. */
  lost(child: number, parent: number): void {
    const row = this.table.get(child);
    if (row?.parent !== parent || row.lost) return;
    row.lost = true;
    this.tell("lost", row);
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
