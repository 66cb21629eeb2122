import { type Clock, seconds, type Timer } from "@rum-mesh/hal";
import type { CoapResponse } from "../api";
import type { Content, Messaging } from "../messaging/messaging";
import type { Peer } from "../messaging/peer";
import { isSuccess } from "./answers";

/** Between notifications that nothing acknowledges (RFC 7641, 4.5.1). */
const UNCONFIRMED_PAUSE = seconds(3);
const CONFIRM_EVERY = 10;

/** One client's interest in one resource. */
export interface Interest {
  readonly peer: Peer;
  readonly token: Uint8Array;
  readonly confirmable: boolean;
  /** The resource's state as it is to be sent. It never rejects. */
  state(): Promise<CoapResponse>;
  onEnd(): void;
}

/** Keeps a client up to date (RFC 7641, 4). One notification is under way at a time, and states between are skipped. */
export class Observer {
  readonly #pause: Timer;
  #latest: Content | undefined;
  #giveUp: (() => void) | undefined;
  #count = 0;
  #isReading = false;
  #isStale = false;
  #isSending = false;
  #isUnsent = false;
  #hasEnded = false;

  constructor(
    clock: Clock,
    private readonly messaging: Messaging,
    private readonly interest: Interest,
  ) {
    this.#pause = clock.timer(() => this.#send());
  }

  changed(): void {
    this.#isStale = true;
    if (!this.#isReading) void this.#read();
  }

  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#pause.stop();
    this.#giveUp?.();
    this.interest.onEnd();
  }

  async #read(): Promise<void> {
    this.#isReading = true;
    // An error is the last that a client is told.
    while (this.#isStale && (!this.#latest || isSuccess(this.#latest))) {
      this.#isStale = false;
      this.#latest = { ...(await this.interest.state()), token: this.interest.token };
      this.#isUnsent = true;
      this.#send();
    }
    this.#isReading = false;
  }

  #send(): void {
    if (!this.#latest || !this.#isUnsent || this.#isSending || this.#hasEnded || this.#pause.running) return;
    let sent = this.#latest;
    // The first is confirmable, so that one forged registration draws no more than its retries.
    const confirmable = this.interest.confirmable || this.#count++ % CONFIRM_EVERY === 0 || !isSuccess(sent);
    if (confirmable) this.#isSending = true;
    else this.#pause.start(UNCONFIRMED_PAUSE);
    this.#giveUp = this.messaging.send(this.interest.peer, {
      confirmable,
      content: () => {
        this.#isUnsent = false;
        return (sent = this.#latest ?? sent);
      },
      done: (failure) => {
        this.#isSending = false;
        if (failure || !isSuccess(sent)) this.end();
        else this.#send();
      },
    });
  }
}
