import type { PointSpec, PointValue } from "../point";
import type { WriteOptions } from "../registry/api";

/** One value that an action takes or gives. */
export type ActionField = PointSpec & {
  /** What it is if the caller leaves it out. Without this it is required. */
  readonly default?: PointValue;
  /** For forms: what a number goes up and down by. */
  readonly step?: number;
  /** For a number that is 0, 1 and so on: what each means. */
  readonly meanings?: readonly string[];
};

/** Values by the names of their fields. */
export type ActionValues = Readonly<Record<string, PointValue>>;

/** Something that the coordinator can do to a node, beside a plain write to a control. Nodes go by short address. */
export interface Action<Input = ActionValues> {
  /** A part of URLs and MQTT topics, like a point's name. One `get` and one other action may share it. */
  readonly name: string;
  /** `get` asks the node, `set` changes a setting of it, and `run` is anything else. */
  readonly kind: "get" | "set" | "run";
  /** For people. Default: the name. */
  readonly label?: string;
  /** What the button of its form says. Default: `Set` or `Send`. */
  readonly verb?: string;
  readonly description: string;
  /** What it takes. A `get` takes nothing. */
  readonly input?: { readonly [Name in keyof Input]: ActionField };
  /** What it gives. */
  readonly output?: Readonly<Record<string, ActionField>>;
  /** Why this node cannot take it, in words that follow the node's name: `does not run IPv6`. */
  obstacle?(address: number): string | undefined;
  /** Whether to show it on this node. It can be called all the same. Default true. */
  suits?(address: number): Suitability;
  /** Of a `set`: what its first field is on this node, if that is known. */
  current?(address: number): PointValue | undefined;
  /** The controls or settings that it writes to, if it does. They tell how it stands, and its `handle` awaits {@link confirmed}. */
  readonly controls?: readonly string[];
  /**
   * Gets input that fits the fields. A RangeError blames that input, and any other error the node.
   *
   * @param options For its write.
   */
  handle(address: number, input: Input, options?: WriteOptions): Promise<ActionValues> | Promise<void>;
}

/** With `maybe` the dashboard shows an action, and Home Assistant is not told of it. */
export type Suitability = boolean | "maybe";

/** How an action stands on one node. */
export interface Offer {
  readonly action: Action;
  readonly suits: Suitability;
  readonly current: PointValue | undefined;
}

/** What a payload holds. The fields are as JSON has them. */
export interface Explanation {
  /** One line. */
  readonly summary: string;
  readonly fields: object;
}

/** Reads an application's payloads, for a decoder of frames. */
export interface Explainer {
  /** Its name. In lower case it is the member of a decoded frame that gets the fields. */
  readonly protocol: string;
  /** It is asked about the UDP datagrams from or to this port. */
  readonly port?: number;
  /** Only in a RUM network, for other stacks use that port for other things. */
  readonly onlyInRum?: boolean;
  /** It is asked about the application data of plain RUM frames too. */
  readonly inFrames?: boolean;
  /** Undefined for a payload that is not the application's. */
  explain(payload: Uint8Array): Explanation | undefined;
}

/** What a coordinator's plugins offer to the API, MQTT and the dashboard, beside points. */
export interface Offers {
  /** @throws RangeError for a bad field, or a name that is bad, reserved or taken. */
  addAction<Input = ActionValues>(action: Action<Input>): void;
  /** For the packet list. */
  addExplainer(explainer: Explainer): void;
  readonly actions: readonly Action[];
  readonly explainers: readonly Explainer[];
  /** The actions that change something, and are to be shown on this node. */
  to(address: number): Offer[];
}
