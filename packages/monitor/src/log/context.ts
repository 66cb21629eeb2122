import type { NodeContext } from "@rum-mesh/core";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, type Coordinator, type Mac } from "@rum-mesh/mac";
import type { PointRegistry } from "@rum-mesh/points";
import type { EventLog } from "./api";

/** What the parts that watch a network share. */
export interface Context extends NodeContext {
  readonly mac: Mac;
  readonly coordinator: Coordinator;
  readonly registry: PointRegistry;
  readonly eventLog: EventLog;
}

export function eui64At({ board, coordinator }: Context, address: number): string {
  return formatEui64((address === COORDINATOR ? board.eui64 : coordinator.node(address)?.eui64) ?? 0n);
}
