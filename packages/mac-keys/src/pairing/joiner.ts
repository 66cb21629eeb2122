import { Emitter, type StoredRecords, storedRecords } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer, whenDurable } from "@rum-mesh/hal";
import { ANSWER_TIME, backoff, HOLD_TIME, type MemberSeam, responseWait } from "@rum-mesh/mac-core";
import type { Pairing, PairingEvents } from "../api";
import type { KeyContext } from "../context";
import type { Identity, Offer } from "../identity";
import { encodeKeyMessage, type PairingAnswer } from "../messages";
import type { ForeignParent, KeyRequests } from "../requests";
import { makePairingCode, parsePairingCode, secretOf } from "./code";

/**
 * The wait before the next request grows to about these. A node that listens gets its answer as soon as the coordinator has
 * its code, but it can listen to only one network at a time, and one that sleeps to none.
 */
const LONGEST_WAIT = {
  oneNetwork: seconds(8),
  several: seconds(1),
  asleep: { least: seconds(4), most: seconds(60) },
};

/** Slowly, for in a mass join requests are shed, and answers come late. */
const ASLEEP_GROWTH = 1.3;

/** So many scans in a row can find nothing only because beacons were lost. */
const LOST_SCANS = 3;

/** What a joiner needs of the key client that it is part of. */
interface Client {
  readonly identity: Identity | undefined;
  readonly requests: KeyRequests;
  /** Stores the coordinator's public key and the network's key, and tells whether that worked. */
  adopt(coordinator: Uint8Array, offer: Offer): boolean;
}

/** A member's half of pairing: it asks each keyed network in range for its key, until one shows that it knows the node's code. */
export class Joiner extends Emitter<PairingEvents> implements Pairing {
  code: string | undefined;

  /** Format 1: the code that the node has made. */
  readonly #stored: StoredRecords<string>;
  readonly #timer: Timer;
  /** The parents that the last scan has found, by network. */
  #networks: (readonly ForeignParent[])[] = [];
  #scannedAt: Microseconds = 0;
  #emptyScans = 0;
  #requests = 0;

  constructor(
    private readonly context: KeyContext,
    private readonly member: MemberSeam,
    private readonly client: Client,
    given: string | undefined,
  ) {
    super();
    const { ring, crypto } = context.security;
    this.#stored = storedRecords(context.board.storage, "mac/pairing-code", 1);
    this.#timer = context.clock.timer(() => this.#onTimeout());
    const code = given === undefined ? this.#stored.get() : parsePairingCode(given);
    if (!ring.isOwn || ring.hasTaken) return;
    if (!crypto.agreement) throw new Error("Pairing needs a board whose `crypto` has `agreement`");
    this.code = code ?? makePairingCode(crypto);
    if (code === undefined) this.#stored.set(this.code);
  }

  /** A round of the search has ended. A sleeping node asks only when that is due. */
  onScanned(): void {
    const found = this.client.requests.takeForeign();
    this.#emptyScans = found.length > 0 ? 0 : this.#emptyScans + 1;
    if (found.length > 0 || this.#emptyScans > LOST_SCANS) this.#networks = found;
    this.#scannedAt = this.context.clock.now();
    if (!this.context.mac.sleep || !this.#timer.running) this.#ask();
  }

  /** A parent has announced itself. */
  onBeacon(): void {
    if (this.#networks.length === 0) this.member.searchNow();
  }

  onAnswer({ publicKey, sealed }: PairingAnswer): void {
    const { board, seams } = this.context;
    if (this.code === undefined) return;
    const offer = this.client.identity?.open(sealed, board.eui64, publicKey, secretOf(this.code));
    if (!offer) return this.context.drop("bad-mic");
    if (!this.client.adopt(publicKey, offer)) return;
    this.code = undefined;
    this.#timer.stop();
    seams.link.tryToStore(() => this.#stored.delete());
    // The coordinator uses the code up when the node joins, so by then the key must outlast a power cut.
    const { channel } = seams.link;
    whenDurable(board.storage, () => {
      this.member.searchNow(channel);
      this.emit("paired", undefined);
    });
  }

  #onTimeout(): void {
    const { mac, clock } = this.context;
    if (mac.sleep || clock.now() - this.#scannedAt >= HOLD_TIME) this.member.searchNow();
    else this.#ask();
  }

  #ask(): void {
    const { board, mac, seams } = this.context;
    const parents = this.#networks[this.#requests % this.#networks.length];
    const parent = parents?.[board.random.below(parents.length)];
    const { identity, requests } = this.client;
    if (!parent || !identity || this.code === undefined) return;
    const answerTime = responseWait(seams.link, parent.hops, false);
    this.member.linger(parent, mac.sleep ? answerTime : 2 * HOLD_TIME);
    const request = identity.pairingRequest(secretOf(this.code), board.eui64);
    whenDurable(board.storage, () => requests.request(parent, encodeKeyMessage(request)));
    this.#timer.start(this.#wait());
  }

  #wait(): Microseconds {
    const { board, mac } = this.context;
    const { oneNetwork, several, asleep } = LONGEST_WAIT;
    const awake = backoff(
      board.random,
      ANSWER_TIME,
      this.#requests,
      this.#networks.length > 1 ? several : oneNetwork,
    );
    const period = Math.min(Math.max(mac.sleep?.period ?? 0, asleep.least), asleep.most);
    const growing = Math.round(ANSWER_TIME * ASLEEP_GROWTH ** Math.min(++this.#requests, 32));
    return mac.sleep ? Math.min(growing, period) : awake;
  }
}
