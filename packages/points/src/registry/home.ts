import type { Emitter, NodeContext } from "@rum-mesh/core";
import type { Coordinator, Mac } from "@rum-mesh/mac";
import type { PointsMessage } from "../wire/messages";
import type { PointRegistryEvents } from "./api";
import type { CatchUp } from "./catch-up";
import type { Cursors } from "./cursor";
import type { Declared } from "./declared";
import type { Appending, PointReading, PointStore } from "./history";
import type { Names } from "./names";
import type { PendingWrites } from "./pending";
import type { Timekeeper } from "./timekeeper";
import type { Twinned } from "./twinned";

export type Context = NodeContext & { readonly mac: Mac; readonly coordinator: Coordinator };

/** What the registry's records of all nodes share. */
export interface Home {
  readonly context: Context;
  readonly events: Emitter<PointRegistryEvents>;
  readonly store: PointStore;
  readonly time: Timekeeper;
  readonly names: Names;
  readonly declared: Declared;
  readonly cursors: Cursors;
  readonly catchUp: CatchUp;
  readonly pending: PendingWrites;
  readonly twinned: Twinned;
  /** The store has refused the last readings. */
  readonly isFull: boolean;
  send(node: { readonly address: number; readonly check: number }, message: PointsMessage): void;
  /** Stores readings, and announces them when they are on the disk. Tells whether the store took them. */
  record(readings: readonly PointReading[], options: Appending): boolean;
  /** A full or broken disk must not stop the network. */
  storing<Result>(action: () => Result): Result | undefined;
}
