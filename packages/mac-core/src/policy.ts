/** A parent whose beacon was heard. */
export interface ParentOffer {
  readonly channel: number;
  readonly panId: number;
  readonly address: number;
  /** From it to the coordinator. */
  readonly hops: number;
  /** In dBm, on average. */
  readonly rssi: number;
  readonly lqi: number;
}

/** A possible parent, with what is known of the way through it. Costs are in hops that need no second attempt. */
export interface ParentCandidate extends ParentOffer {
  /** What it says that its own path costs: its hops, and up to 15.5 more. */
  readonly pathCost: number;
  /** The share of rounds on the link to it that fail, in the worse direction. A round is up to four attempts at a frame. */
  readonly loss: number;
  /** 1 for a link that loses nothing, and more for its loss and for a signal with little margin for fading. */
  readonly linkCost: number;
  /** About what share of full frames gets through at the first attempt. */
  readonly quality: number;
}

/** Decides which parent a node takes, as an objective function does in RPL. */
export interface ParentPolicy {
  /** Of the whole path through this parent. At least its `pathCost` + 1, or `Infinity` to refuse it. A router advertises that of its own parent. */
  cost(candidate: ParentCandidate): number;
  /** Whether a parent that works is to be left for one with this cost. */
  shouldMove(cost: number, presentCost: number): boolean;
  /** The order in which parents are asked, lowest first. Default: their cost. */
  rank?(candidate: ParentCandidate): number;
}

/** A move must save nearly a transmission, or this share of the path's cost: estimates are noisy, and noise adds up. */
const MIN_GAIN = { cost: 0.75, share: 1 / 16 };
/** Among paths of about the same cost the stronger signal wins: this many dB weigh as much as a transmission. */
const DECIBELS_PER_COST = 30;

/** The usual policy: the fewest expected transmissions, with hysteresis, as RPL's MRHOF (RFC 6719). */
export const fewestTransmissions: ParentPolicy = {
  cost: ({ pathCost, linkCost }) => pathCost + linkCost,
  shouldMove: (cost, present) => cost <= present - Math.max(MIN_GAIN.cost, MIN_GAIN.share * present),
  rank: ({ pathCost, linkCost, rssi }) => pathCost + linkCost - rssi / DECIBELS_PER_COST,
};

/** That of demo mode: the strongest signal, and no move from a parent that works. */
export const strongestSignal: ParentPolicy = {
  cost: ({ pathCost, linkCost }) => pathCost + linkCost,
  shouldMove: () => false,
  rank: ({ rssi }) => -rssi,
};
