import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Udp, UdpMessage, UdpSocket } from "@rum-mesh/ipv6";
import {
  classOf,
  COAP_PORT,
  type CoapMessage,
  decodeCoap,
  decodeHeader,
  EMPTY,
  encodeCoap,
} from "../codec/message";
import { Expiring } from "./expiring";
import { keyOf, type Peer } from "./peer";

// RFC 7252, 4.8.
const ACK_TIMEOUT = seconds(2);
const MAX_RETRANSMIT = 4;
export const EXCHANGE_LIFETIME = seconds(247);
/** An answer that takes longer follows an empty acknowledgement. */
const PIGGYBACK_WITHIN = seconds(1);
/** The messages whose IDs are remembered, with their answers. */
const REMEMBERED = 512;
/** Confirmable messages that are on their way, or wait for their turn. A further one ends as `queue-full`. */
const MAX_UNCONFIRMED = 1024;

/** What the layers above decide of a message. */
export type Content = Pick<CoapMessage, "code" | "token" | "options" | "payload">;
export type Failure = "timeout" | "reset" | "queue-full";

/** A message to send. Its content is asked for at each attempt, so that a retry can carry a newer state. */
export interface Outgoing {
  readonly confirmable: boolean;
  content(): Content;
  /** Called at most once. For a message that is not confirmable, only if it is reset. */
  done?(failure?: Failure): void;
}

interface Flight {
  readonly peer: Peer;
  readonly outgoing: Outgoing;
  readonly timer: Timer;
  sent?: { readonly content: Content; readonly id: number };
  attempts: number;
  wait: Microseconds;
}

/** Takes what comes in. */
export interface Receiver {
  onRequest(request: CoapMessage, peer: Peer, respond: (response: Content) => void): void;
  /** @returns Whether it is wanted. If not, it is reset. */
  onResponse(response: CoapMessage, peer: Peer): boolean;
}

const NOTHING: Content = { code: EMPTY, token: new Uint8Array(0), options: {}, payload: new Uint8Array(0) };

/** CoAP's lower layer (RFC 7252, 4): IDs, acknowledgements, retries and duplicates. */
export class Messaging {
  readonly #socket: UdpSocket;
  /** For each peer. Only the first is on its way (NSTART is 1). */
  readonly #flights = new Map<string, Flight[]>();
  /** How to treat each message that has come, should it come again. */
  readonly #seen: Expiring<() => void>;
  readonly #unconfirmable: Expiring<Outgoing>;
  #unconfirmed = 0;
  #lastId: number;

  constructor(
    private readonly context: NodeContext & { readonly udp: Udp },
    private readonly receiver: Receiver,
  ) {
    const bounds = { entries: REMEMBERED, lifetime: EXCHANGE_LIFETIME };
    this.#seen = new Expiring(context.clock, bounds);
    this.#unconfirmable = new Expiring(context.clock, bounds);
    this.#lastId = context.board.random.below(0x10000);
    this.#socket = context.udp.bind(COAP_PORT, (datagram) => this.#receive(datagram));
  }

  close(): void {
    this.#socket.close();
  }

  /** @returns A function that gives it up, without calling `done`. */
  send(peer: Peer, outgoing: Outgoing): () => void {
    const { clock, board, drop } = this.context;
    if (!outgoing.confirmable) {
      const id = this.#nextId();
      if ("done" in outgoing) this.#unconfirmable.set(peer, keyOf(peer, id), outgoing);
      this.#transmit(peer, "NON", id, outgoing.content());
      return () => this.#unconfirmable.delete(peer, keyOf(peer, id));
    }
    if (this.#unconfirmed === MAX_UNCONFIRMED) {
      drop("coap-queue-full");
      const timer = clock.timer(() => outgoing.done?.("queue-full")).start(0);
      return () => timer.stop();
    }
    const wait = ACK_TIMEOUT + board.random.below(ACK_TIMEOUT / 2);
    const flight: Flight = {
      peer,
      outgoing,
      attempts: 0,
      wait,
      timer: clock.timer(() => this.#attempt(flight)),
    };
    const queue = this.#flights.get(keyOf(peer)) ?? [];
    this.#flights.set(keyOf(peer), queue);
    this.#unconfirmed++;
    if (queue.push(flight) === 1) flight.timer.start(0);
    return () => this.#land(flight);
  }

  #attempt(flight: Flight): void {
    if (flight.attempts++ > MAX_RETRANSMIT) return this.#finish(flight, "timeout");
    const content = flight.outgoing.content();
    if (content !== flight.sent?.content) flight.sent = { content, id: this.#nextId() };
    flight.timer.start(flight.wait);
    flight.wait *= 2;
    this.#transmit(flight.peer, "CON", flight.sent.id, content);
  }

  #finish(flight: Flight, failure?: Failure): void {
    this.#land(flight);
    flight.outgoing.done?.(failure);
  }

  #land(flight: Flight): void {
    const queue = this.#flights.get(keyOf(flight.peer)) ?? [];
    const place = queue.indexOf(flight);
    if (place < 0) return;
    flight.timer.stop();
    queue.splice(place, 1);
    this.#unconfirmed--;
    if (queue.length === 0) this.#flights.delete(keyOf(flight.peer));
    else if (place === 0) queue[0]?.timer.start(0);
  }

  #receive(peer: UdpMessage): void {
    const message = decodeCoap(peer.payload);
    if (message.kind === "malformed") {
      this.context.drop(message.reason);
      const header = decodeHeader(peer.payload);
      if (header?.type === "CON") this.#transmit(peer, "RST", header.id);
      return;
    }
    const { type, code, id } = message;
    if (type === "ACK" || type === "RST") return this.#onAnswer(message, peer);
    const repeat = this.#seen.get(peer, keyOf(peer, id));
    if (repeat) {
      this.context.drop("coap-duplicate");
      if (type === "CON") repeat();
    } else if (classOf(code) === 0 && code !== EMPTY) {
      this.#onRequest(message, peer);
    } else if (isResponse(message) && this.receiver.onResponse(message, peer)) {
      const acknowledge = () => this.#transmit(peer, "ACK", id);
      this.#seen.set(peer, keyOf(peer, id), acknowledge);
      if (type === "CON") acknowledge();
    } else if (type === "CON" || isResponse(message)) {
      // A ping, or what nobody here wants.
      this.#transmit(peer, "RST", id);
    }
  }

  #onAnswer(message: CoapMessage, peer: Peer): void {
    const { type, code, id } = message;
    const [flight] = this.#flights.get(keyOf(peer)) ?? [];
    const isEmpty = code === EMPTY;
    if (flight?.sent?.id === id && (isEmpty || (type === "ACK" && isResponse(message)))) {
      this.#finish(flight, type === "RST" ? "reset" : undefined);
      if (!isEmpty) this.receiver.onResponse(message, peer);
    } else if (type === "RST" && isEmpty) {
      this.#unconfirmable.get(peer, keyOf(peer, id))?.done?.("reset");
      this.#unconfirmable.delete(peer, keyOf(peer, id));
    }
  }

  #onRequest(request: CoapMessage, peer: Peer): void {
    const confirmable = request.type === "CON";
    let acknowledgement: Content | undefined;
    const acknowledge = (): void => {
      timer.stop();
      this.#transmit(peer, "ACK", request.id, (acknowledgement ??= NOTHING));
    };
    const timer = this.context.clock.timer(acknowledge);
    this.#seen.set(peer, keyOf(peer, request.id), acknowledge);
    if (confirmable) timer.start(PIGGYBACK_WITHIN);
    this.receiver.onRequest(request, peer, (response) => {
      if (!confirmable || acknowledgement)
        return void this.send(peer, { confirmable, content: () => response });
      acknowledgement = response;
      acknowledge();
    });
  }

  #transmit(peer: Peer, type: CoapMessage["type"], id: number, content = NOTHING): void {
    const bytes = encodeCoap({ ...content, type, id });
    if (peer.reply) peer.reply(bytes);
    else this.#socket.send(peer.address, peer.port, bytes);
  }

  #nextId(): number {
    return (this.#lastId = (this.#lastId + 1) & 0xffff);
  }
}

/** @throws RangeError now for what could not be sent later, from a timer. */
export function checked(content: Content): Content {
  encodeCoap({ ...content, type: "CON", id: 0 });
  return content;
}

function isResponse({ code }: CoapMessage): boolean {
  return [2, 4, 5].includes(classOf(code));
}
