import type { RadioOptions } from "../api";

/** What routers and end nodes can be told. */
export interface JoinOptions extends RadioOptions {
  /** How many sends to the parent may fail in a row before the node scans for another. Default 8. */
  readonly maxParentFailures?: number;
  /** With `channel`: having lost the network, now and then looks on the other channels too, in case it has moved. */
  readonly roam?: boolean;
  /** The application's own rule for which parents may be asked. */
  readonly acceptParent?: (offer: ParentOffer) => boolean;
}

/** A parent whose beacon was heard. */
export interface ParentOffer {
  readonly channel: number;
  readonly panId: number;
  readonly address: number;
  /** From it to the coordinator. */
  readonly hops: number;
  /** In dBm. */
  readonly rssi: number;
  readonly lqi: number;
}
