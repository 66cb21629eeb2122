import { defineService, type Listenable } from "@rum-mesh/core";
import type { Microseconds, TransmitStatus } from "@rum-mesh/hal";
import type { Role } from "@rum-mesh/mac-frames";
import type { ParentOffer } from "./policy";

/** A node's place in a network. */
export interface Network {
  readonly channel: number;
  readonly panId: number;
  /** The node's own short address. */
  readonly address: number;
  /** The parent's short address. The coordinator has none. */
  readonly parent: number | undefined;
  /** From here to the coordinator. */
  readonly hops: number;
}

/** The network to which a node belongs. */
export interface Home {
  /** As the node last knew it. */
  readonly panId: number;
  /** Names the network for good, as in Zigbee and Thread. */
  readonly extendedPanId: bigint;
}

/**
 * How a send ended. `sent` means that the first hop acknowledged it, or that it is held for a sleeping child; not that it arrived.
 * A message that the first hop does not take is held and tried another way, so `no-ack` can take 30 s to come.
 * `queue-full` is also what a node answers while the network has more than it can carry.
 * `no-route` means that the coordinator knows no such node.
 */
export type SendStatus = TransmitStatus | "queue-full" | "not-joined" | "no-route";

/** A payload that reached this node. */
export interface Message {
  /** The short address of the node that first sent it. */
  readonly origin: number;
  readonly payload: Uint8Array;
  /** Of the last hop, in dBm. */
  readonly rssi: number;
  /** Of the last hop, from 0 to 255. */
  readonly lqi: number;
}

/** How a ping ended. */
export type PingResult =
  | {
      readonly status: "answered";
      readonly roundTrip: Microseconds;
      /** How the other node heard the request, if it said: RSSI in the radio's 3 dB steps from 0 to 28, and LQI. */
      readonly remote?: { readonly rssi: number; readonly lqi: number };
    }
  | { readonly status: "timeout" | Exclude<SendStatus, "sent"> };

/** What a {@link Mac} reports. */
export interface MacEvents {
  /** The node has joined a network, has changed its parent or, as coordinator, has formed a network. */
  joined: Network;
  /** It has lost this place. If it has found another within 30 s, `joined` follows at once. */
  left: Network;
  /** Its way to the coordinator is cut, and it looks for another. What it has lately sent may not have arrived. */
  detached: Network;
  /** Application data, type 1, has arrived. */
  data: Message;
}

/** Sends one type of data frame. This is the promise-free way in, for protocols. */
export interface MacPort {
  /**
   * @param done Called once, possibly from within this call.
   * @throws RangeError for a payload over `maxPayload`, or an impossible address.
   */
  send(destination: number, payload: Uint8Array, done?: (status: SendStatus) => void): void;
}

/** What a sender can say of its messages. */
export interface SendOptions {
  /**
   * Whether a sleeping node should listen for a reply. If not, it sleeps as soon as its parent has said that nothing is
   * pending, and a reply waits for its next wake. Default: only if the sender has a listener.
   */
  readonly expectsReply?: boolean;
}

/** When and how an end node sleeps. */
export interface SleepOptions {
  /** The longest that it sleeps before it asks its parent for frames: 0.1 s or more. Default 2 s. */
  readonly period?: Microseconds;
  /** How long {@link Sleep.stayAwake} outlasts the last traffic: 50 ms to 65 s. Default 7 s. */
  readonly awakeTimeout?: Microseconds;
  /** Refuses to be held awake. */
  readonly veryLowPower?: boolean;
}

/** Steers a sleeping end node. It can always send: that wakes the radio, which then listens briefly. */
export interface Sleep {
  /** @throws RangeError when set outside the range in {@link SleepOptions}. */
  period: Microseconds;
  /** @throws RangeError when set outside the range in {@link SleepOptions}. */
  awakeTimeout: Microseconds;
  readonly veryLowPower: boolean;
  /** Whether a wake frame holds it awake, which lasts until {@link resume} or ten minutes without traffic. */
  readonly woken: boolean;
  /** Keeps the radio on until `awakeTimeout` passes with no traffic. Gives false on a very-low-power node, which refuses. */
  stayAwake(): boolean;
  /** Ends what a wake frame or {@link stayAwake} began. */
  resume(): void;
  /**
   * For an exchange of many frames: stays awake, or on a very-low-power node polls every 200 ms.
   *
   * @returns A function that ends this.
   */
  hurry(): () => void;
  /** Has each poll sent by this function, in place of the empty frame to the parent. It must send a frame. */
  pollWith(poll: () => void): void;
}

/** A node's access to the RUM network, the same for all three roles. */
export interface Mac extends Listenable<MacEvents> {
  readonly role: Role;
  /** Undefined while the node is in no network. A node whose parent is lost keeps it for 30 s, and holds its messages. */
  readonly network: Network | undefined;
  /** A member learns it from its first parent that runs this stack, stores it, and then joins no other network. */
  readonly home: Home | undefined;
  /** The most bytes that one frame carries: 111, or fewer under a network key. */
  readonly maxPayload: number;
  /** Only a sleeping end node has it. */
  readonly sleep: Sleep | undefined;
  /** The short addresses of its children. */
  children(): number[];
  /**
   * Sends application data to any node, and tells whether the first hop took it. Rejects with a
   * RangeError for a payload over {@link maxPayload}, or an impossible address.
   */
  send(destination: number, payload: Uint8Array, options?: SendOptions): Promise<SendStatus>;
  /** Pings any node. The default timeout suits the deepest tree on this PHY: 2.7 s at 250 kb/s. */
  ping(destination: number, options?: { readonly timeout?: Microseconds }): Promise<PingResult>;
  /** Opens a data type, from 1 to 127, for sending, and adds a listener for it if one is given. */
  port(type: number, listener?: (message: Message) => void, options?: SendOptions): MacPort;
}

/** The need for a {@link Mac}, as `mac`. */
export const macService = defineService<"mac", Mac>(
  "mac",
  "coordinator(), router() or endNode() from @rum-mesh/mac",
);

/** What all three roles can be told. */
export interface RadioOptions {
  /** The one channel to use. Without it the coordinator takes the quietest, and other nodes scan them all. */
  readonly channel?: number;
  /** The one PAN to form or join. Without it the coordinator picks one at random, and other nodes take any. A member follows its own network to any other. */
  readonly panId?: number;
  /** The ID byte in beacons. A node joins only parents that send its own. Default 6, as in Atmel's firmware. */
  readonly networkId?: number;
  /** In dBm. Default: what the radio starts with. */
  readonly txPower?: number;
  /** Sends at the lowest power and picks parents by signal strength alone, so that a tree fits on a table. */
  readonly demoMode?: boolean;
}

/** What routers and end nodes can be told. */
export interface JoinOptions extends RadioOptions {
  /** How many sends to the parent may fail in a row before the node scans for another. Default 8. */
  readonly maxParentFailures?: number;
  /** With `channel`: having lost the network, now and then looks on the other channels too, in case it has moved. */
  readonly roam?: boolean;
  /** The application's own rule for which parents may be asked. */
  readonly acceptParent?: (offer: ParentOffer) => boolean;
}

/** What a router can be told. */
export interface RouterOptions extends JoinOptions {
  /** With this many children the router stops offering itself as a parent. Default 50, as in Atmel's firmware. */
  readonly maxChildren?: number;
}

/** What an end node can be told. */
export interface EndNodeOptions extends JoinOptions {
  /** Turns the radio off between frames. The parent holds those for the node until it next sends or polls. */
  readonly sleep?: SleepOptions;
}
