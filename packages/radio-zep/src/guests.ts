import type { RemoteInfo, Socket } from "node:dgram";

/** How often a radio tells those that it has attached to that it is still there. */
export const GREETING_INTERVAL_MS = 1000;
/** Other programs send no greeting, and may be silent for long. */
const FORGET_AFTER_MS = 60_000;
/** With this many, a newcomer is not heard until one is forgotten. */
const MAX_GUESTS = 256;

/** Someone who has sent to a listening socket. */
export interface Guest {
  /** On `performance.now()`. */
  heardAt: number;
  send(bytes: Uint8Array): void;
}

/** Remembers who sends to a socket, for as long as they keep doing so. */
export class Guests {
  readonly #guests = new Map<string, Guest>();

  constructor(
    private readonly socket: Socket,
    private readonly onGone?: (guest: Guest) => void,
  ) {}

  /** @returns Undefined if there is no room. */
  heard({ address, port }: RemoteInfo): Guest | undefined {
    // Nothing can be sent to port 0.
    if (port === 0) return undefined;
    const key = `${address} ${port}`;
    const guest = this.#guests.get(key) ?? {
      heardAt: 0,
      send: (bytes: Uint8Array) => this.socket.send(bytes, port, address),
    };
    if (!this.#guests.has(key) && this.present().length >= MAX_GUESTS) return undefined;
    guest.heardAt = performance.now();
    this.#guests.set(key, guest);
    return guest;
  }

  present(): Guest[] {
    this.forgetSilent();
    return [...this.#guests.values()];
  }

  forgetSilent(): void {
    const oldest = performance.now() - FORGET_AFTER_MS;
    for (const [key, guest] of this.#guests) {
      if (guest.heardAt >= oldest) continue;
      this.#guests.delete(key);
      this.onGone?.(guest);
    }
  }
}
