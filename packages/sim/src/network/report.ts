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
  /** The share of its powered time, since it first joined if it did, in which its radio was on. */
  readonly radioOn: number | null;
  /** How long two AA cells would last at that rate. */
  readonly batteryDays: number | null;
}

/** What happened in a run, as the simulator saw it and not as the nodes believe. Times are in seconds unless named otherwise. */
export interface RunReport {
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
  /** Traffic messages that fell due at a powered sender, joined or not. */
  readonly originated: number;
  /** Those that reached the destination's application. */
  readonly delivered: number;
  /** Extra copies that reached it. */
  readonly duplicates: number;
  /** Of the delivered messages; null if there were none. */
  readonly latencyMs: { readonly p50: number | null; readonly p99: number | null };
  /** Transmissions, with retries and ACKs. */
  readonly frames: number;
  /** What the nodes themselves dropped, by reason. */
  readonly drops: Readonly<Record<string, number>>;
  readonly perNode: readonly NodeReport[];
}
