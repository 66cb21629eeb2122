import { defineService, type Listenable } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";

/** How it stands with one node and the network's key. */
export interface KeyHolder {
  readonly address: number;
  readonly eui64: bigint;
  /** It has shown that it has the newest key. */
  readonly hasKey: boolean;
  /**
   * Why it would get no new key. `unknown`: it has shown no identity yet. `unconfirmed`: its
   * identity is new or has changed, while someone who is left out could have made it up. `bound`: it takes keys only
   * from another coordinator, until it is restarted.
   */
  readonly obstacle?: "unknown" | "unconfirmed" | "bound" | undefined;
}

/** How far a change of key has come. */
export interface KeyStatus {
  /** How often the key has been changed. */
  readonly generation: number;
  /** `handing-out` the new key while the former is in use; `switching` while both are taken; `done` when all refuse the former. */
  readonly phase: "handing-out" | "switching" | "done";
  readonly nodes: readonly KeyHolder[];
}

/** What a change of key can be told. */
export interface RekeyOptions {
  /** The addresses of nodes to remove first. No node that was removed gets the key. */
  readonly exclude?: readonly number[];
  /** Goes on although some nodes have an `obstacle`. They are cut off. */
  readonly force?: boolean;
  /**
   * The longest that each phase waits for a node. One that is later gets the key when it asks.
   * Default: two minutes, or three of that node's sleep periods.
   */
  readonly wait?: Microseconds;
}

/** What {@link Keys} report. */
export interface KeyEvents {
  /** A node in range says that it has this EUI-64, and another key. It will keep asking. */
  otherKey: bigint;
  /** The network has a new key, which is {@link Keys.current}. */
  newKey: KeyStatus;
  /** A node in range says that it has this EUI-64, and waits to be paired. */
  waiting: bigint;
  /** A node has joined with the code of this ID, which is now used up. */
  paired: { readonly eui64: bigint; readonly code: string };
}

/** A node that asks to be paired. Anyone in range can say so, under any EUI-64. */
export interface WaitingNode {
  readonly eui64: bigint;
  /** The short address of the router, or the coordinator, that it last asked. */
  readonly parent: number;
  /** On the board's clock, as is `lastHeard`. */
  readonly since: Microseconds;
  readonly lastHeard: Microseconds;
}

/** What {@link Pairing} reports. */
export interface PairingEvents {
  /** The node has its network's key. It joins next. */
  paired: undefined;
}

/** How a member gets its network's key. */
export interface Pairing extends Listenable<PairingEvents> {
  /** What its owner must give the coordinator, and nobody else. Undefined once the node has a key. */
  readonly code: string | undefined;
}

/** The need for a member's {@link Pairing}, as `pairing`. */
export const pairingService = defineService<"pairing", Pairing>(
  "pairing",
  "keyClient() from @rum-mesh/mac-keys",
);

/** What a member can be told about pairing. */
export interface PairingOptions {
  /** With `key: "auto"`: a code that was made ahead. Default: the node makes one, and stores it. */
  readonly pairingCode?: string;
}

/** The need for the coordinator's {@link Keys}, as `keys`. */
export const keysService = defineService<"keys", Keys>("keys", "keyManager() from @rum-mesh/mac-keys");

/** The coordinator's say over the network's key. */
export interface Keys extends Listenable<KeyEvents> {
  /** The newest key, which a node that is added needs. */
  readonly current: Uint8Array;
  /** The keys that frames may have just now: two during a change. */
  readonly accepted: readonly Uint8Array[];
  /**
   * Lets the node with this pairing code in, now or whenever it asks, and also if it was banned. The code is stored until then.
   *
   * @returns The code's ID, which is no secret.
   * @throws RangeError if that is no pairing code.
   */
  pair(code: string): string;
  /** The IDs of the codes whose nodes have yet to join. */
  codes(): string[];
  /** Takes a code back, and tells whether there was one with this ID. */
  withdraw(id: string): boolean;
  /** The nodes that have lately asked to be paired, the earliest first. */
  waiting(): WaitingNode[];
  /** @param exclude As it would be with these nodes left out. */
  status(exclude?: readonly number[]): KeyStatus;
  /** Asks the nodes whose identity is `unknown` or `bound` for it again. */
  survey(): void;
  /** Believes the `unconfirmed` identity of this node. Gives false if it has none. */
  trust(address: number): boolean;
  /**
   * Begins to change the key. That goes on by itself, also after a restart.
   *
   * @throws Error, having changed nothing, that names the nodes which could not follow.
   */
  change(options?: RekeyOptions): void;
}
