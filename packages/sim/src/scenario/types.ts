import type { AppName } from "@rum-mesh/assembly";
import type { AnyPlugin } from "@rum-mesh/core";
import type { FloorPlan, Wall } from "@rum-mesh/floor-plan";
import type { Microseconds, PhyName } from "@rum-mesh/hal";
import type { PluginSource } from "@rum-mesh/loader";
import type { Role } from "@rum-mesh/mac";
import type { Compression } from "@rum-mesh/sixlowpan";
import type { MediumOptions, Position } from "../air/options";

/** A file or package that a node takes plugins from. */
export interface NodePlugins extends Omit<PluginSource, "refuse"> {
  /** What it gave. {@link loadScenario} and {@link loadScenarioPlugins} fill this in. */
  readonly loaded?: readonly AnyPlugin[];
}

/** What a node runs on, and what draws on that. */
export interface Battery {
  /** In mAh. Default 2,500. */
  readonly capacity?: number;
  /** In percent of that a year. Default 0. */
  readonly selfDischarge?: number;
  /** In µA, of the board at all times. Default 10. */
  readonly sleepCurrent?: number;
  /** In mA, of the board on top of that while the radio is on. Default 0. */
  readonly activeCurrent?: number;
  /** In mA, of the radio. Default: its datasheet's. */
  readonly listenCurrent?: number;
  /** Likewise. */
  readonly sendCurrent?: number;
}

/** One node of a scenario. */
export interface NodeSpec {
  readonly name: string;
  readonly role: Role;
  readonly at: Position;
  readonly apps: readonly AppName[];
  readonly plugins?: readonly NodePlugins[];
  /** When it is first switched on. */
  readonly start: Microseconds;
  readonly eui64?: bigint;
  /** How long an end node sleeps between polls. */
  readonly sleep?: Microseconds;
  readonly veryLowPower?: boolean;
  /** Between the readings of its sensor application. */
  readonly interval?: Microseconds;
  /** Each key in place of the scenario's. */
  readonly battery?: Battery;
  /** In place of the network's. */
  readonly key?: Uint8Array | "none";
  /** In place of the network's. */
  readonly ipv6?: boolean;
  readonly compression?: Compression;
  /** A board's name, or a description of one. Whoever equips the network reads it. */
  readonly board?: string | Readonly<Record<string, unknown>>;
  /** The absolute path of an image that the board runs in place of this stack. */
  readonly firmware?: string;
}

/** Regular RUM data frames. Either end can be `all`, for every other node. */
export interface Flow {
  readonly from: string;
  readonly to: string;
  readonly every: Microseconds;
  readonly bytes: number;
  readonly start: Microseconds;
  readonly until?: Microseconds;
}

/** Nodes are switched off, and then others or the same ones on. */
export interface PowerEvent {
  readonly at: Microseconds;
  readonly powerOff: readonly string[];
  readonly powerOn: readonly string[];
}

/** Links that were measured, in place of those that positions would give. */
export interface TraceOptions {
  /** The absolute path of a K7 file, gzipped or plain. */
  readonly file: string;
  /** The number that the coordinator has in the trace. */
  readonly coordinator?: number;
  /** How far into the trace the run begins. Default 0. */
  readonly start?: Microseconds;
  /** How many times as fast as it was measured the trace runs. Default 1. */
  readonly speed?: number;
}

/** A scenario file, checked, with its defaults filled in and its grid or trace turned into nodes. */
export interface Scenario {
  readonly duration: Microseconds;
  readonly network: {
    readonly phy: PhyName;
    readonly channel?: number;
    readonly panId?: number;
    readonly prefix?: string;
    readonly demoMode?: boolean;
    readonly key?: Uint8Array;
    /** Whether routers and end nodes run IPv6. Default: each only if it needs it. */
    readonly ipv6?: boolean;
  };
  readonly medium: MediumOptions & { readonly trace?: TraceOptions };
  readonly nodes: readonly NodeSpec[];
  /** If given, exactly these pairs hear each other. */
  readonly links?: readonly (readonly [string, string])[];
  readonly walls?: readonly Wall[];
  readonly floorPlan?: FloorPlan;
  /** The file that the plan's picture was read from. */
  readonly pictureFile?: string;
  /** That of every node. */
  readonly battery?: Battery;
  readonly traffic: readonly Flow[];
  readonly events: readonly PowerEvent[];
  /** What is allowed but will not do what its author expects, each with its file and line. */
  readonly warnings: readonly string[];
}
