/**
 * A deterministic simulator. {@link createSimulation} gives boards for nodes that you assemble yourself;
 * {@link loadScenario} and {@link createNetwork} build a whole network from a file.
 *
 * @module @rum-mesh/sim
 */
export type { AppName } from "@rum-mesh/assembly";
export { ConfigError as ScenarioError } from "@rum-mesh/config-file";
export { advise } from "./advice/advise";
export type { Advice, AdviceOptions, Proof } from "./advice/api";
export type { Antenna, RadioTime, Transceiver } from "./air/antenna";
export type { AirFrame, MediumOptions, Position } from "./air/options";
export { softwareCipher } from "./cipher";
export type { NetworkEvents, NetworkOptions, SimulatedNetwork } from "./network/api";
export type { Equipment, Firmware, Site } from "./network/equipment";
export { createNetwork } from "./network/network";
export type { SimulatedNode, StackNode } from "./network/node";
export type { DutyCycleReport, MessageCounts, NodeReport, RunReport } from "./network/report";
export { formatScenario } from "./scenario/format";
export { loadScenario, loadScenarioPlugins, parseScenario } from "./scenario/parse";
export type {
  Battery,
  Flow,
  NodePlugins,
  NodeSpec,
  PowerEvent,
  Scenario,
  TraceOptions,
} from "./scenario/types";
export {
  type BoardOptions,
  createSimulation,
  type SimulatedBoard,
  type Simulation,
  type SimulationEvents,
  type SimulationOptions,
} from "./simulation";
export type { LiveRun } from "./time/live";
