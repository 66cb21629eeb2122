import type { AnyPlugin, Listenable } from "@rum-mesh/core";
import type { EdgeRouterOptions } from "@rum-mesh/edge-router";
import type { Flash, IpLink, Microseconds, Storage } from "@rum-mesh/hal";
import type { MediumOptions, Position } from "../air/options";
import type { NodeSpec, Scenario } from "../scenario/types";
import type { Simulation } from "../simulation";
import type { Equipment, Site } from "./equipment";
import type { SimulatedNode } from "./node";
import type { RunReport } from "./report";

/** What is added to a scenario to run it. */
export interface NetworkOptions {
  /** Default 1. */
  readonly seed?: number;
  /** Draws nonces and keys from the computer and not from the seed, as a run with a real network's key must. */
  readonly realSecrets?: boolean;
  /** The edge router's way to other hosts. It is closed and opened again if the coordinator restarts. */
  readonly link?: IpLink;
  /** Further options for the edge router. */
  readonly edgeRouter?: Omit<EdgeRouterOptions, "link" | "prefix">;
  /** Each node's storage. Default: in memory. */
  readonly storage?: (node: NodeSpec) => Storage;
  /** Each node's flash, whose `restart` should call the one given. Default: 256 KiB in memory. */
  readonly flash?: (node: NodeSpec, restart: () => void) => Flash;
  /** Supplies the hardware of each node that has `board` or `firmware`. Without it such a node is an error. */
  readonly equip?: (site: Site) => Equipment;
  /** Further plugins for a node, asked for each time that it is switched on. One replaces the scenario's of the same name. */
  readonly plugins?: (node: NodeSpec) => readonly AnyPlugin[];
}

/** What a {@link SimulatedNetwork} reports. */
export interface NetworkEvents {
  /** The node is on. Unless it runs firmware it has a new stack, which has yet to start. */
  powerOn: SimulatedNode;
  powerOff: SimulatedNode;
  joined: SimulatedNode;
  left: SimulatedNode;
  /** A message of the scenario's traffic has arrived, for the first time. */
  delivered: { readonly from: SimulatedNode; readonly to: SimulatedNode; readonly latency: Microseconds };
  warning: { readonly node: SimulatedNode; readonly message: string };
  /** A line from the serial port of a node that runs firmware. */
  console: { readonly node: SimulatedNode; readonly line: string };
}

/** A scenario brought to life. Let time pass with its `simulation`. */
export interface SimulatedNetwork extends Listenable<NetworkEvents> {
  readonly simulation: Simulation;
  /** The scenario as it now stands, with the nodes that were added and moved. */
  readonly scenario: Scenario;
  readonly nodes: readonly SimulatedNode[];
  readonly coordinator: SimulatedNode;
  /** Traffic messages so far: cheap enough to sample, which a whole report is not. */
  readonly traffic: { readonly originated: number; readonly delivered: number };
  /** @throws RangeError if no node has this name. */
  node(name: string): SimulatedNode;
  /**
   * Adds a node and switches it on. In a scenario with `links` it hears these neighbours, or else all within 80 m.
   * On a trace it takes the place of a node that the scenario left out.
   *
   * @throws RangeError if the name is taken, it is a second coordinator, or the trace has no node left for it.
   */
  addNode(spec: NodeSpec, neighbours?: readonly string[]): SimulatedNode;
  /**
   * Moves a node. In a scenario with `links` it then hears these neighbours, or else all within 80 m.
   * On a trace its links stay as they were measured.
   */
  moveNode(name: string, to: Position, neighbours?: readonly string[]): void;
  /** Puts these walls and this plan in place of the scenario's. */
  rebuild(building: Pick<Scenario, "walls" | "floorPlan">): void;
  /** Starts a node that is off, with only what it had stored. */
  powerOn(name: string): void;
  powerOff(name: string): void;
  /** The hops of the node's path to the coordinator, if that works both ways. */
  depthOf(node: SimulatedNode): number | undefined;
  /** The scenario's medium, with the defaults filled in. */
  readonly medium: Required<Pick<MediumOptions, "lossAt1m" | "exponent" | "txPower" | "sensitivity">>;
  /** Signal strength in dBm and LQI between two nodes with no interference, if they hear each other. */
  linkBetween(
    a: SimulatedNode,
    b: SimulatedNode,
  ): { readonly rssi: number; readonly lqi: number } | undefined;
  /** How the run has gone so far. */
  report(): RunReport;
  /** Switches every node off, and waits until they have stopped. */
  stop(): Promise<void>;
}
