/**
 * A deterministic simulator. {@link createSimulation} gives boards for nodes that you assemble yourself;
 * {@link loadScenario} and {@link createNetwork} build a whole network from a file.
 *
 * @module @rum-mesh/sim
 */
export type { AirFrame, MediumOptions, Position } from "./air/options";
export {
  createNetwork,
  type NetworkEvents,
  type NetworkOptions,
  type SimulatedNetwork,
} from "./network/network";
export type { SimulatedNode, StackNode } from "./network/node";
export type { RunReport } from "./network/report";
export { ScenarioError, type ScenarioProblem } from "./scenario/errors";
export { loadScenario, parseScenario } from "./scenario/parse";
export type { AppName, Flow, NodeSpec, PowerEvent, Scenario } from "./scenario/types";
export {
  type BoardOptions,
  createSimulation,
  type Simulation,
  type SimulationEvents,
  type SimulationOptions,
} from "./simulation";
export type { LiveRun } from "./time/live";
