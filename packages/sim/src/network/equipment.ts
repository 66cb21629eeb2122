import type { Board, PhyName } from "@rum-mesh/hal";
import type { Antenna } from "../air/antenna";
import type { NodeSpec } from "../scenario/types";

/** The place of a node that has `board` or `firmware`, for whoever supplies the hardware. */
export interface Site {
  readonly spec: NodeSpec;
  readonly phy: PhyName;
  /** The plain simulated board, whose parts may be used. Its radio must stay closed if another takes the antenna. */
  readonly board: Board;
  readonly antenna: Antenna;
  /** Switches the node off and on again. */
  readonly restart: () => void;
  /** Shows a line as that node's console. */
  readonly print: (line: string) => void;
  /** The scenario's error for a key of this node, such as `["board", "irq"]`, to throw. */
  readonly refuse: (path: readonly (string | number)[], message: string) => Error;
}

/** A node that runs other code than this stack. The simulator judges it by what it does on the air. */
export interface Firmware {
  powerOn(): void;
  powerOff(): void;
}

/** What stands at a site: a board for this stack to run on, or firmware. */
export type Equipment = ({ readonly board: Board } | { readonly firmware: Firmware }) & {
  /** Its transceiver, such as `at86rf231`, whose currents then count for the battery. */
  readonly radio?: string;
};
