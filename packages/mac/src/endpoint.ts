import { Emitter, type NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { Mac, MacEvents, MacPort, Message, Network, PingResult, SendStatus, Sleep } from "./api";
import { type Datagram, HOP_BITS, isMessage, NUMBERS } from "./frames/data";
import { checkPayload } from "./frames/encode";
import { DataType, MAX_ADDRESS, type Role, SLEEPY_BIT } from "./frames/fields";
import type { Done } from "./link/lane";
import type { Link } from "./link/link";
import { checkRange } from "./options";
import { Pinger } from "./ping";

/** What differs between the roles. */
export interface Routing {
  readonly role: Role;
  readonly network: () => Network | undefined;
  readonly children: () => number[];
  /** Sends a datagram of this node's own towards its final destination. */
  readonly route: (datagram: Datagram, done: Done | undefined) => void;
}

/** Where datagrams begin and end: the {@link Mac} that applications see. */
export class Endpoint extends Emitter<MacEvents> implements Mac {
  sleep: Sleep | undefined;

  readonly #context: NodeContext;
  readonly #link: Link;
  readonly #routing: Routing;
  readonly #listeners = new Map<number, ((message: Message) => void)[]>();
  readonly #application: MacPort;
  readonly #pinger: Pinger;
  /** The number of the last message to each destination. */
  readonly #numbers = new Map<number, number>();

  constructor(context: NodeContext, link: Link, routing: Routing) {
    super();
    this.#context = context;
    this.#link = link;
    this.#routing = routing;
    this.#application = this.port(DataType.application, (message) => this.emit("data", message));
    this.#pinger = new Pinger(context.clock, link, this);
  }

  get network(): Network | undefined {
    return this.#routing.network();
  }

  get role(): Role {
    return this.#routing.role;
  }

  get maxPayload(): number {
    return this.#link.maxPayload;
  }

  children(): number[] {
    return this.#routing.children();
  }

  send(destination: number, payload: Uint8Array): Promise<SendStatus> {
    return new Promise((resolve) => this.#application.send(destination, payload, resolve));
  }

  ping(destination: number, { timeout }: { timeout?: Microseconds } = {}): Promise<PingResult> {
    return new Promise((resolve) => {
      checkAddress(destination);
      this.#pinger.ping(destination, timeout, resolve);
    });
  }

  port(type: number, listener?: (message: Message) => void): MacPort {
    checkRange("A data type", type, 1, SLEEPY_BIT - 1);
    if (listener) this.#listeners.set(type, (this.#listeners.get(type) ?? []).concat(listener));
    return { send: (destination, payload, done) => this.#originate(type, destination, payload, done) };
  }

  /** Hands a datagram that is for this node to the listeners of its type. */
  deliver(datagram: Datagram): void {
    const { origin, type, payload } = datagram;
    if (type === DataType.repeat) return void this.#link.repeats.pass(datagram);
    const listeners = this.#listeners.get(type);
    if (!listeners) return this.#context.drop("unknown-data-type");
    if (origin > MAX_ADDRESS) return this.#context.drop("bad-origin");
    if (isMessage(datagram) && this.#link.repeats.isRepeat(datagram)) return this.#context.drop("duplicate");
    const message = { origin, payload, rssi: this.#link.rssi, lqi: this.#link.lqi };
    for (const listener of listeners) listener(message);
  }

  stop(): void {
    this.#pinger.stop();
  }

  #originate(type: number, finalDestination: number, payload: Uint8Array, done: Done | undefined): void {
    if (!(payload instanceof Uint8Array))
      throw new TypeError("A payload is a Uint8Array: encode text with TextEncoder");
    checkPayload(payload, this.maxPayload);
    checkAddress(finalDestination);
    const { network } = this;
    if (!network) {
      this.#context.drop("not-joined");
      return done?.("not-joined");
    }
    const number =
      ((this.#numbers.get(finalDestination) ?? this.#context.board.random.below(NUMBERS)) + 1) % NUMBERS;
    this.#numbers.set(finalDestination, number);
    const datagram = {
      finalDestination,
      origin: network.address,
      type,
      // A copy, because the datagram may wait while the caller reuses its buffer.
      payload: new Uint8Array(payload),
      sequence: number << HOP_BITS,
    };
    if (finalDestination !== network.address) return this.#routing.route(datagram, done);
    // Through a timer, so that a listener that answers itself cannot overflow the stack.
    this.#context.clock.timer(() => this.deliver(datagram)).start(0);
    done?.("sent");
  }
}

function checkAddress(address: number): void {
  if (typeof address !== "number") throw new RangeError(`A short address is a number, not ${typeof address}`);
  checkRange("A short address", address, 0, MAX_ADDRESS);
}
