/** How one node has fared. */
export interface NodeReport {
  readonly name: string;
  readonly address: number | null;
  /** At the end. */
  readonly powered: boolean;
  /** Of its working path at the end. */
  readonly hops: number | null;
  /** Seconds until it first joined. */
  readonly joinedAfter: number | null;
  /** How often it joined with another parent than it last had. */
  readonly parentChanges: number;
  /** The share of its powered time, since it first joined if it did, in which its radio was on. */
  readonly radioOn: number | null;
  /** The share of that time in which it sent. */
  readonly radioSending: number | null;
  /** How long its battery would last at those rates. */
  readonly batteryDays: number | null;
}

/**
 * What became of the traffic's messages. Of those that had a path, the share that arrived is
 * `(delivered - deliveredUnreachable) / (originated - unreachable)`.
 */
export interface MessageCounts {
  /** Messages that fell due at a powered sender, joined or not. */
  readonly originated: number;
  /** Those that reached the destination's application. */
  readonly delivered: number;
  /** Of `originated`, those that fell due while no path had links that each carry half of all frames, both ways. */
  readonly unreachable: number;
  /** Those of them that arrived all the same. */
  readonly deliveredUnreachable: number;
}

/** How the nodes stood with the duty cycle of their band. The traffic fits if no node is over the limit or held back. */
export interface DutyCycleReport {
  /** For how long a radio may send in any one period. */
  readonly allowedSeconds: number;
  readonly periodSeconds: number;
  /** The most that each was on the air in any one period, with retries and ACKs. The busiest comes first, also in the other lists. */
  readonly sentSeconds: readonly { readonly name: string; readonly seconds: number }[];
  /** The nodes that sent for longer than is allowed, as one with Atmel's firmware may. */
  readonly overLimit: readonly string[];
  /** The nodes that had to hold messages back, after the first 20 minutes or the first half of the run. */
  readonly heldBack: readonly string[];
}

/** What happened in a run, as the simulator saw it and not as the nodes believe. Times are in seconds unless named otherwise. */
export interface RunReport extends MessageCounts {
  readonly seed: number;
  readonly nodes: number;
  readonly simulatedSeconds: number;
  /** Of the whole process, since the network was created. The one figure that a seed does not fix. */
  readonly cpuSeconds: number;
  /** Nodes that are on, the coordinator included. */
  readonly powered: number;
  /** Those of them with a working path both ways. */
  readonly joined: number;
  /** Until every powered node had first joined. */
  readonly formedAfter: number | null;
  /** For each event: until every powered node had a working path again. */
  readonly healedAfter: readonly (number | null)[];
  /** The depth of the tree. */
  readonly maxHops: number;
  /** How often a node joined with another parent than it last had. */
  readonly parentChanges: number;
  /** The messages to the coordinator. */
  readonly up: MessageCounts;
  /** The messages from it. */
  readonly down: MessageCounts;
  /** Extra copies of messages that reached an application. */
  readonly duplicates: number;
  /** Of the delivered messages; null if there were none. */
  readonly latencyMs: { readonly p50: number | null; readonly p99: number | null };
  /** Transmissions, with retries and ACKs. */
  readonly frames: number;
  /** Those of them that neither carried a user's data nor set its route, nor acknowledged a frame that did. */
  readonly upkeepFrames: number;
  /** What the nodes themselves dropped, by reason. */
  readonly drops: Readonly<Record<string, number>>;
  /** Only in a band that has one. */
  readonly dutyCycle?: DutyCycleReport;
  readonly perNode: readonly NodeReport[];
}
