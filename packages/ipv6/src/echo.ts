import { ByteReader } from "@rum-mesh/bytes";
import { type Clock, type Microseconds, seconds } from "@rum-mesh/hal";
import { type Ipv6Address, isMulticast } from "./address";
import type { EchoResult } from "./api";
import { type Echo, type IcmpError, icmpPacket } from "./codec/icmp";
import { HEADER_LENGTH, NEXT_HEADER_OFFSET, NextHeader } from "./codec/packet";
import type { Outlet } from "./sockets";

const DEFAULT_TIMEOUT = seconds(5);
const ECHO_REQUEST = 128;

interface Waiting {
  readonly destination: Ipv6Address;
  readonly sentAt: Microseconds;
  finish(result: EchoResult): void;
}

/** A node's own echo requests, by sequence number, until each is answered, refused or timed out. */
export class EchoClient {
  readonly #waiting = new Map<number, Waiting>();
  #sequence = 0;

  constructor(
    private readonly clock: Clock,
    private readonly outlet: Outlet,
  ) {}

  ping(
    destination: Ipv6Address,
    options: { payload?: Uint8Array; timeout?: Microseconds },
    done: (result: EchoResult) => void,
  ): void {
    const sequence = (this.#sequence = (this.#sequence + 1) & 0xffff);
    const timer = this.clock
      .timer(() => waiting.finish({ status: "timeout" }))
      .start(options.timeout ?? DEFAULT_TIMEOUT);
    const waiting: Waiting = {
      destination,
      sentAt: this.clock.now(),
      finish: (result) => {
        if (this.#waiting.get(sequence) !== waiting) return;
        this.#waiting.delete(sequence);
        timer.stop();
        done(result);
      },
    };
    this.#waiting.get(sequence)?.finish({ status: "timeout" });
    this.#waiting.set(sequence, waiting);
    const request: Echo = {
      kind: "echo-request",
      identifier: 0,
      sequence,
      payload: options.payload ?? new Uint8Array(0),
    };
    this.outlet.send(
      { destination },
      (endpoints) => icmpPacket(endpoints, request),
      (status) => {
        if (status !== "sent") waiting.finish({ status });
      },
    );
  }

  onReply(source: Ipv6Address, { sequence }: Echo): void {
    const waiting = this.#waiting.get(sequence);
    if (!waiting || (waiting.destination !== source && !isMulticast(waiting.destination))) return;
    waiting.finish({ status: "answered", roundTrip: this.clock.now() - waiting.sentAt });
  }

  onError({ error, quote }: IcmpError): void {
    if (quote[NEXT_HEADER_OFFSET] !== NextHeader.icmp || quote[HEADER_LENGTH] !== ECHO_REQUEST) return;
    const sequence = new ByteReader(quote, HEADER_LENGTH + 6).u16be();
    this.#waiting.get(sequence)?.finish({ status: error });
  }

  stop(): void {
    for (const waiting of this.#waiting.values()) waiting.finish({ status: "not-joined" });
  }
}
