import type { RadioOptions, SleepOptions } from "../api";
import type { ParentOffer } from "./policy";

/** What routers and end nodes can be told. */
export interface JoinOptions extends RadioOptions {
  /** How many sends to the parent may fail in a row before the node scans for another. Default 8. */
  readonly maxParentFailures?: number;
  /** With `channel`: having lost the network, now and then looks on the other channels too, in case it has moved. */
  readonly roam?: boolean;
  /** The application's own rule for which parents may be asked. */
  readonly acceptParent?: (offer: ParentOffer) => boolean;
}

/** What an end node can be told. */
export interface EndNodeOptions extends JoinOptions {
  /** Turns the radio off between frames. The parent holds those for the node until it next sends or polls. */
  readonly sleep?: SleepOptions;
}
