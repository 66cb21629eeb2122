import type { NetworkOptions } from "../network/api";
import type { DutyCycleReport } from "../network/report";
import type { NodeSpec, Scenario } from "../scenario/types";

/** What {@link advise} can be told. */
export interface AdviceOptions extends Pick<NetworkOptions, "equip"> {
  /** With which the layout is simulated. Default 1, 2 and 3. */
  readonly seeds?: readonly number[];
  /** Also proposes routers so that the loss of no single one cuts others off. */
  readonly redundant?: boolean;
  /** Told before each simulation. */
  readonly onProgress?: (text: string) => void;
}

/** How a layout did in simulation, over all the seeds. */
export interface Proof {
  readonly nodes: number;
  /** In the worst seed. */
  readonly joined: number;
  readonly originated: number;
  readonly delivered: number;
  /** In every seed all nodes joined, and 99.9% was delivered. */
  readonly passed: boolean;
}

/** What is weak in a layout, and what would mend it. */
export interface Advice {
  /** The nodes that have no path of good links to the coordinator. */
  readonly stranded: readonly string[];
  /** The routers whose loss would leave others so, the worst first. */
  readonly critical: readonly { readonly name: string; readonly cutsOff: readonly string[] }[];
  /** The routers that sent most, in the first seed: the nodes below each, and the share of its time that it sent. */
  readonly busiest: readonly { readonly name: string; readonly below: number; readonly sending: number }[];
  readonly before: Proof;
  /** The routers to add. */
  readonly routers: readonly NodeSpec[];
  /** The stranded nodes that no place for a router would help. With `links` or a trace, that is all of them. */
  readonly beyondHelp: readonly string[];
  /** With those routers. */
  readonly after: Proof;
  /** With those routers, in a band that has a duty cycle: two hours of the scenario's own traffic, as if that never ended. */
  readonly dutyCycle?: DutyCycleReport;
  /** With those routers. */
  readonly scenario: Scenario;
}
