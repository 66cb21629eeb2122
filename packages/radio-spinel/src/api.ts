import type { ByteStream, Clock, Microseconds, Radio } from "@rum-mesh/hal";

/** What an RCP says of itself. */
export interface RcpIdentity {
  /** Such as `SL-OPENTHREAD/2.4.4.0_GitHub-7074a43e4; EFR32; Oct 21 2024 14:40:57`. */
  readonly firmware: string;
  /** The version of OpenThread's interface between host and RCP. */
  readonly apiVersion: number;
  /** The one that its maker gave it. */
  readonly eui64: bigint;
}

/**
 * Why an RCP had to be set up again.
 *
 * - `garbage`: bytes came that are no packet. A burst of up to a second counts once.
 * - `silence`: a request got no answer.
 * - `reset`: it restarted unasked.
 * - `disconnect`: the stream ended, as when the dongle is unplugged or its connection drops.
 * - `refusal`: it would not take a setting or a frame.
 */
export type RcpFault = "garbage" | "silence" | "reset" | "disconnect" | "refusal";

/** What a host may want to log. */
export type RcpEvent =
  /** `detail` is a clause for people, such as "the RCP reset itself (watchdog)". */
  | { readonly kind: "fault"; readonly fault: RcpFault; readonly detail: string }
  /** An attempt to set it up has failed, and more follow. The same error is not told twice in a row. */
  | { readonly kind: "retrying"; readonly error: Error }
  /** It is set up: for the first time, or after this long an outage. Garbage alone causes none. */
  | { readonly kind: "ready"; readonly identity: RcpIdentity; readonly outage: Microseconds | undefined };

/** Options of {@link spinelRadio}. */
export interface SpinelRadioOptions {
  readonly clock: Clock;
  /**
   * Gives a new stream to the RCP, or throws. It is called on opening, and again whenever the last stream has ended or
   * stayed silent, which is closed first. A stream's `close` should let what was written go out.
   */
  readonly connect: () => ByteStream | Promise<ByteStream>;
  readonly onEvent?: (event: RcpEvent) => void;
  /** Whether `open` keeps trying until there is an RCP. By default it fails with the error of the first attempt. */
  readonly waitForRcp?: boolean;
}

/** A radio on an RCP. */
export interface SpinelRadio extends Radio {
  /** Undefined until it has first been opened. */
  readonly identity: RcpIdentity | undefined;
  /** Whether the RCP is set up. While it is not, `transmit` ends as `channel-busy` and `measureEnergy` waits. */
  readonly isReady: boolean;
  /** How often each has happened. */
  readonly faults: Readonly<Record<RcpFault, number>>;
  /** @throws {@link RcpError}, or what `connect` throws. */
  open(receiver: Parameters<Radio["open"]>[0]): Promise<void>;
  /** Turns the RCP's radio off, so that it acknowledges no more frames, and closes the stream. */
  close(): void;
  inspect(): Record<string, string | number>;
}
