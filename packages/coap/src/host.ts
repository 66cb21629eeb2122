import type { NodeContext } from "@rum-mesh/core";
import type { Messaging } from "./messaging/messaging";
import type { Peer } from "./messaging/peer";

/** What the server and the client need of their endpoint. */
export interface Host extends NodeContext {
  readonly messaging: () => Messaging;
  blockSize(peer: Peer): number;
}
