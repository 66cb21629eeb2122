import { equalBytes, fromHex, toHex } from "@rum-mesh/bytes";
import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import { type Microseconds, type Timer, whenDurable } from "@rum-mesh/hal";
import {
  ANSWER_TIME,
  type MacPort,
  type MemberSeam,
  type Message,
  responseWait,
  SUPERVISION_TIME,
} from "@rum-mesh/mac-core";
import { COORDINATOR, DataType, EMPTY } from "@rum-mesh/mac-frames";
import { fingerprint, Stage } from "@rum-mesh/mac-security";
import type { KeyContext } from "./context";
import { Identity, type Offer } from "./identity";
import { decodeKeyMessage, encodeKeyMessage, type KeyMessage } from "./messages";
import { Joiner } from "./pairing/joiner";
import { type ForeignParent, KeyRequests, type RequestListener } from "./requests";

/** A coordinator whose board has no key agreement never answers. */
const INTRODUCTIONS = 5;

/** A member's half of a change of key. It shows the coordinator who it is, and takes the keys that are sealed for it. */
export class KeyClient implements RequestListener {
  readonly requests: KeyRequests;
  readonly pairing: Joiner;
  readonly #port: MacPort;
  readonly #timer: Timer;
  /** Format 1: the coordinator's public key. */
  readonly #coordinator: StoredRecords<string>;
  #made: Identity | undefined;
  #introductions = 0;
  /**
   * A node that was given the key by hand lets the first welcome after a start name its coordinator, so that one can be
   * replaced. No later one may, or any member could take its place at will. A paired node takes no other at all.
   */
  #isWelcome: boolean;
  #askedAt: Microseconds = -Infinity;

  constructor(
    private readonly context: KeyContext,
    private readonly member: MemberSeam,
    pairingCode: string | undefined,
  ) {
    const { mac, seams } = context;
    this.requests = new KeyRequests(context, this);
    this.#coordinator = storedRecords(context.board.storage, "mac/coordinator-identity", 1);
    this.#coordinator.get();
    this.#isWelcome = context.security.ring.isOwn;
    this.pairing = new Joiner(context, member, this, pairingCode);
    this.#port = mac.port(DataType.keys, (message) => this.#onMessage(message));
    this.#timer = context.clock.timer(() => this.#introduce());
    seams.on("fruitless", () => this.#onFruitless());
    mac.on("joined", () => {
      if (this.#isWelcome) return;
      this.#introductions = 0;
      this.#timer.start(context.board.random.below(ANSWER_TIME));
    });
  }

  /** The network may have changed its key while this node was away. */
  #onFruitless(): void {
    if (this.pairing.code !== undefined) return this.pairing.onScanned();
    const { board, seams } = this.context;
    const networks = this.requests.takeForeign();
    if (networks.length === 0) return;
    const parents = networks[board.random.below(networks.length)] ?? [];
    const parent = parents[board.random.below(parents.length)];
    if (!parent) return;
    const wait = responseWait(seams.link, parent.hops);
    const canBeAnswered = this.#coordinator.get() !== undefined;
    this.member.linger(parent, canBeAnswered ? wait : ANSWER_TIME / 4);
    this.#request(parent);
  }

  /** Asks a parent with another key, to which the radio is tuned. */
  #request(parent: ForeignParent): void {
    this.#askedAt = this.context.clock.now();
    this.requests.request(parent, this.#report(false) ?? EMPTY);
  }

  onForeignParent(parent: ForeignParent): void {
    const { mac, clock } = this.context;
    const isOwn = parent.address === mac.network?.parent && parent.panId === mac.network.panId;
    if (this.pairing.code !== undefined) this.pairing.onBeacon();
    else if (isOwn && clock.now() - this.#askedAt > ANSWER_TIME) this.#request(parent);
  }

  onRequest(eui64: bigint, message: Uint8Array): void {
    const payload = encodeKeyMessage({ kind: "relayed", eui64, message });
    const { role, maxPayload } = this.context.mac;
    if (role === "router" && payload.length <= maxPayload) this.#port.send(COORDINATOR, payload);
  }

  onTransport(bytes: Uint8Array): void {
    const message = decodeKeyMessage(bytes);
    if (message?.kind === "offer" && this.#onOffer(message.sealed)) this.member.searchNow();
    if (message?.kind === "pairing-answer") this.pairing.onAnswer(message);
  }

  /** The node has been paired. */
  adopt(coordinator: Uint8Array, offer: Offer): boolean {
    const { seams, security } = this.context;
    return (
      seams.link.tryToStore(() => this.#coordinator.set(toHex(coordinator))) &&
      security.ring.take(offer, offer.key)
    );
  }

  get identity(): Identity | undefined {
    return (this.#made ??= Identity.of(this.context));
  }

  #introduce(): void {
    if (this.#isWelcome || this.#introductions === INTRODUCTIONS) return;
    const { board, mac, seams } = this.context;
    // While a tree forms, requests to join come first.
    if (!seams.link.isCongested) {
      this.#introductions++;
      this.#tell(true);
    }
    const pause = (SUPERVISION_TIME / 2 + (mac.sleep?.period ?? 0)) * 2 ** this.#introductions;
    this.#timer.start(pause / 2 + board.random.below(pause));
  }

  #onMessage({ origin, payload }: Message): void {
    const message = decodeKeyMessage(payload);
    if (origin !== COORDINATOR) return this.context.drop("not-from-coordinator");
    if (message?.kind === "welcome") this.#onWelcome(message);
    else if (message?.kind === "relayed") this.requests.transport(message.eui64, message.message);
    else if (message?.kind !== "offer") this.context.drop("truncated-frame");
    else if (this.#onOffer(message.sealed) !== undefined) this.#tell(false);
  }

  #onWelcome({ publicKey, wantsReport }: KeyMessage & { kind: "welcome" }): void {
    const [known, { ring }] = [this.#coordinator.get(), this.context.security];
    if (!this.#isWelcome && known !== toHex(publicKey)) {
      // Another coordinator counts its keys from 0.
      if (known !== undefined && !ring.take({ generation: 0, salt: 0, stage: Stage.alone }, ring.sending.key))
        return;
      if (!this.context.seams.link.tryToStore(() => this.#coordinator.set(toHex(publicKey)))) return;
    }
    this.#isWelcome = true;
    if (wantsReport) this.#tell(false);
  }

  /** Tells whether it was news, or undefined if it is not from this node's coordinator. */
  #onOffer(sealed: Uint8Array): boolean | undefined {
    const [coordinator, { ring }] = [this.#coordinator.get(), this.context.security];
    const offer = coordinator && this.identity?.open(sealed, this.context.board.eui64, fromHex(coordinator));
    if (!offer) {
      this.context.drop("bad-mic");
      return undefined;
    }
    const { generation, stage } = ring.state;
    // A coordinator that was restored to before a change may give its number to another key.
    const isLater = equalBytes(offer.key, ring.newest.key) ? offer.stage > stage : stage === Stage.held;
    return (
      (offer.generation > generation || (offer.generation === generation && isLater)) &&
      ring.take(offer, offer.key)
    );
  }

  #tell(wantsWelcome: boolean): void {
    const report = this.#report(wantsWelcome);
    const { board, mac } = this.context;
    if (report) whenDurable(board.storage, () => mac.network && this.#port.send(COORDINATOR, report));
  }

  #report(wantsWelcome: boolean): Uint8Array | undefined {
    const [identity, coordinator] = [this.identity, this.#coordinator.get()];
    const { ring, crypto } = this.context.security;
    if (!identity) return undefined;
    const { publicKey } = identity;
    return encodeKeyMessage({
      kind: "report",
      wantsWelcome: Number(wantsWelcome),
      publicKey,
      trusts: coordinator === undefined ? new Uint8Array(4) : fingerprint(crypto, fromHex(coordinator)),
      ...ring.state,
      proof: identity.proof({ ...ring.state, key: ring.newest.key }, this.context.board.eui64, publicKey),
    });
  }
}
