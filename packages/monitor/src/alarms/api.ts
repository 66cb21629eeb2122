import type { Listenable } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { PointValue } from "@rum-mesh/points";

/** When a point's value is an alarm. It has exactly one of `above`, `below` and `equal`. */
export interface LimitSpec {
  /** An EUI-64, a short address or a name. Without it the limit holds for every node that has the point. */
  readonly node?: string | undefined;
  readonly point: string;
  readonly above?: number | undefined;
  readonly below?: number | undefined;
  readonly equal?: PointValue | undefined;
  /** How long the value must stay so before the alarm is raised. Default 0. */
  readonly for?: Microseconds | undefined;
  /** How far it must come back from `above` or `below` before the alarm is cleared. Default 0. */
  readonly hysteresis?: number | undefined;
}

/** A limit that is in force. */
export interface Limit extends LimitSpec {
  readonly id: string;
  /** When it was set, in milliseconds since 1970. One from the plugin's options has no time, and cannot be removed. */
  readonly time?: number;
}

/** Something that is wrong. Times are in milliseconds since 1970. */
export interface Alarm {
  /** Counts up, also across restarts. */
  readonly id: number;
  readonly kind: "limit" | "lost" | "stale" | "battery" | "radio";
  /** Of the node, or of the coordinator. */
  readonly eui64: string;
  /** What the node was called when the alarm was raised. */
  readonly node: string;
  readonly point?: string;
  /** The limit's ID. */
  readonly limit?: string;
  /** That which was past the limit. */
  readonly value?: PointValue;
  /** When it began: for a limit, when the value had been past it for long enough, however late that became known. */
  readonly time: number;
  readonly text: string;
  readonly acknowledged?: { readonly time: number; readonly by: string };
  readonly cleared?: { readonly time: number; readonly text: string };
}

/** What {@link Alarms} reports. */
export interface AlarmEvents {
  /** Comes once for each alarm, across restarts too. */
  raised: Alarm;
  /** Likewise. */
  cleared: Alarm;
  /** It has been acknowledged, or late values show that it began earlier. */
  changed: Alarm;
}

/** A network's alarms, and the limits that raise some of them. */
export interface Alarms extends Listenable<AlarmEvents> {
  /** Those that have not been cleared, in the order of their raising. */
  active(): Alarm[];
  /** Notes that somebody has seen an alarm. It stays until its cause has gone. @throws RangeError if none such is active. */
  acknowledge(id: number, by: string): Alarm;
  limits(): Limit[];
  /**
   * Stores a limit on a point of the node with this short address, or gives the same one if it is there.
   *
   * @throws RangeError if there is no such point, the limit does not suit it, or there are 20,000.
   */
  addLimit(address: number, spec: Omit<LimitSpec, "node">, by?: string): Limit;
  /** Clears its alarm too. @throws RangeError if there is no such limit, or it is from the options. */
  removeLimit(id: string, by?: string): void;
  /** The short addresses of the nodes that a limit watches just now, by its ID. */
  coverage(): Map<string, number[]>;
  /** Names the limits that watch nothing, as after a typing error, from a minute after the start. */
  readonly warnings: readonly string[];
}

/** What {@link alarms} can be told. */
export interface AlarmsOptions {
  /** Limits beside those that are stored. */
  readonly limits?: readonly LimitSpec[] | undefined;
}
