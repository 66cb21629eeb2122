/** A band and modulation of IEEE 802.15.4. `oqpsk-2450` and `oqpsk-780` are named for the band, the rest for kb/s. */
export type PhyName = "oqpsk-2450" | "bpsk-20" | "bpsk-40" | "oqpsk-100" | "oqpsk-250" | "oqpsk-780";

/** What a radio is tuned to, and which frames it takes. */
export interface RadioSettings {
  readonly channel: number;
  /** 0xffff, the default, also lets in the beacons of every PAN. */
  readonly panId: number;
  /** 0xffff, the default, for none. */
  readonly shortAddress: number;
  readonly eui64: bigint;
  /** In dBm. The radio takes its nearest setting, so `-Infinity` is its lowest and `Infinity` its highest. */
  readonly txPower: number;
  /** Takes every frame with a good FCS, ACKs too, and acknowledges none. */
  readonly promiscuous: boolean;
}

/** How a transmission ended. `sent` includes the ACK, if the frame asked for one. */
export type TransmitStatus = "sent" | "no-ack" | "channel-busy";

/**
 * Takes a received frame, which it may keep but must not change.
 *
 * @param frame Without its FCS.
 * @param rssi Signal strength in dBm.
 * @param lqi Link quality from 0 to 255.
 */
export type Receiver = (frame: Uint8Array, rssi: number, lqi: number) => void;

/**
 * An IEEE 802.15.4 transceiver that does what the AT86RF2xx do in their extended mode: FCS, address
 * filter, automatic ACK, unslotted CSMA-CA and three retries.
 *
 * Requests go down and completions come up, each exactly once and never from within the request.
 * Only one `transmit` or `measureEnergy` may be under way. `@rum-mesh/hal/testing` checks all this.
 */
export interface Radio {
  readonly phy: PhyName;
  /** Powers up and starts listening. */
  open(receiver: Receiver): void | Promise<void>;
  /** Powers down. Nothing is called back afterwards, not even for a request under way. */
  close(): void | Promise<void>;
  /**
   * Changes the given settings. A transmission under way ends as it began.
   *
   * @throws RangeError for a channel that the PHY does not have.
   */
  configure(settings: Partial<RadioSettings>): void;
  /** Whether to listen between requests, or sleep. A sleeping radio wakes for a request and then sleeps again. */
  listen(on: boolean): void;
  /**
   * Sends a frame, which the caller must not change afterwards.
   *
   * @param frame Without its FCS.
   * @throws RangeError if it is longer than 125 bytes.
   */
  transmit(frame: Uint8Array, done: (status: TransmitStatus) => void): void;
  /** Measures the power on the channel over eight symbols, in dBm. */
  measureEnergy(done: (power: number) => void): void;
  /** Whatever state the radio can show, for people: `chip` first, then such things as its registers. */
  inspect?(): Record<string, string | number>;
}
