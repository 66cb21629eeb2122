import type { NodeBase } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import type { FloorPlan, Wall } from "@rum-mesh/floor-plan";
import type { Clock, Microseconds } from "@rum-mesh/hal";
import type { Ipv6, Udp } from "@rum-mesh/ipv6";
import type { Coordinator, Mac } from "@rum-mesh/mac";
import type { Alarms, EventLog } from "@rum-mesh/monitor";
import type { Offers, PointRegistry } from "@rum-mesh/points";
import type { ImageView, NodeView, PlanView, SimulatedNodeView } from "./views";

/** A coordinator. A request that needs a service which it lacks gets a 409 that says so. */
export interface ServedNode extends NodeBase {
  readonly mac: Mac;
  readonly coordinator: Coordinator;
  readonly edgeRouter?: EdgeRouter;
  readonly udp?: Udp;
  readonly ipv6?: Ipv6;
  readonly registry?: PointRegistry;
  readonly offers?: Offers;
  readonly tftp?: Updater;
  readonly eventLog?: EventLog;
  readonly alarms?: Alarms;
}

/** What the API needs to update nodes, as `tftpClient()` provides it. Nodes go by short address. */
export interface Updater {
  /** Sends an image, and waits to see what the node makes of it. A RangeError blames the image. */
  update(
    address: number,
    image: Uint8Array,
    options: {
      readonly capacity?: number;
      readonly signal: AbortSignal;
      readonly onProgress: (progress: { readonly sent: number }) => void;
      readonly onRolledBack: (reason: string) => void;
      readonly onSent: () => void;
    },
  ): Promise<NonNullable<NodeView["upload"]>["outcome"]>;
  /** Asks a node which image it runs. */
  running(address: number): Promise<ImageView>;
}

/** A node to add to a simulation. */
export interface NewNode {
  readonly name?: string;
  readonly role: "router" | "end";
  /** In metres. */
  readonly at: readonly [x: number, y: number];
  readonly sleep?: Microseconds;
}

/** Where a network stands. */
export interface Building {
  readonly walls?: readonly Wall[];
  readonly floorPlan?: FloorPlan;
}

/** What the API needs of a simulator. Nodes go by their names in the scenario; a bad value is a RangeError. */
export interface SimulationControl {
  readonly seed: number;
  readonly clock: Clock;
  /** Simulated seconds for each real one. 0 pauses. */
  speed: number;
  /** Without it the building is kept as that of a real network, and has no effect on the air. */
  building?: Building;
  /** How signals fade, if positions decide that. */
  readonly medium?: PlanView["medium"];
  nodes(): SimulatedNodeView[];
  /** The scenario's name for the board with this EUI-64. */
  nameOf(eui64: bigint): string | undefined;
  /** @returns The new node's name. */
  add(node: NewNode): string;
  move(name: string, to: NewNode["at"]): void;
  power(name: string, on: boolean): void;
  press(name: string): void;
  /** What all the nodes have dropped, by reason. */
  drops(): Readonly<Record<string, number>>;
  /** The network as it stands, as a scenario file. */
  scenario(): string;
}

/** What {@link serveHttp} can be told. */
export interface HttpOptions {
  /** Default 8154. 0 takes any free one. */
  readonly port?: number;
  /** The address to listen on. Default 127.0.0.1. Any but loopback needs a token. */
  readonly host?: string;
  /** What every request must carry, as `Authorization: Bearer TOKEN`. */
  readonly token?: string;
  /** HTML to serve at `/`, with its scripts and styles inline: `page` from `@rum-mesh/dashboard`. */
  readonly page?: string;
  /** The network key, with which the packet list and the map read frames. No answer ever holds it. */
  readonly key?: Uint8Array;
  /** What is wrong just now, such as a full disk, for `/api/network` and the dashboard. */
  readonly warnings?: () => readonly string[];
  /** An MQTT bridge, for the metrics and the warnings. */
  readonly mqtt?: {
    readonly connected: boolean;
    readonly waiting: number;
    readonly refused: number;
    readonly warnings: readonly string[];
  };
  /** In milliseconds since 1970: when the simulation's clock read 0. Default: such that it shows the time of day now. */
  readonly epoch?: number;
  /** Adds the routes under `/api/simulation`. */
  readonly simulation?: SimulationControl;
}

/** The running API. */
export interface HttpServer {
  /** Where this computer reaches it, with no slash at the end. */
  readonly url: string;
  /** Serves this coordinator in place of the last. With none, what needs one gets a 503. */
  attach(node: ServedNode | undefined): void;
  /** Adds a frame, without its FCS, to the packet list and the map's traffic. */
  capture(frame: Uint8Array): void;
  close(): Promise<void>;
}
