import { equalBytes, fromHex, toHex } from "@rum-mesh/bytes";
import { type NodeContext, type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Microseconds, Timer } from "@rum-mesh/hal";
import type { Mac, MacPort, Message } from "../api";
import { COORDINATOR, DataType } from "../frames/fields";
import type { Link } from "../link/link";
import type { LinkSecurity } from "../security/security";
import { ANSWER, LONG_AGO, PULSE } from "../timing";
import { Identity } from "./identity";
import { decodeKeyMessage, encodeKeyMessage, type KeyMessage } from "./messages";
import type { ForeignParent, PleaListener } from "./pleas";
import { fingerprint, Stage } from "./ring";

/** A coordinator whose board has no key agreement never answers. */
const INTRODUCTIONS = 5;

/** A member's half of a change of key. It shows the coordinator who it is, and takes the keys that are sealed for it. */
export class KeyFollower implements PleaListener {
  readonly #port: MacPort;
  readonly #timer: Timer;
  /** Format 1: the coordinator's public key. */
  readonly #coordinator: StoredRecords<string>;
  #made: Identity | undefined;
  #introductions = 0;
  /** Only the first welcome after a start may name another coordinator, or any member could take its place at will. */
  #isWelcome = false;
  #pleadedAt: Microseconds = LONG_AGO;

  /** @param onGranted Told when a plea has brought the key. */
  constructor(
    private readonly context: NodeContext,
    private readonly link: Link,
    private readonly security: LinkSecurity,
    private readonly mac: Mac,
    private readonly onGranted: () => void,
  ) {
    this.#coordinator = storedRecords(context.board.storage, "mac/coordinator-identity", 1);
    this.#coordinator.get();
    this.#port = mac.port(DataType.keys, (message) => this.#onMessage(message));
    this.#timer = context.clock.timer(() => this.#introduce());
    security.pleas.listener = this;
    mac.on("joined", () => {
      if (this.#isWelcome) return;
      this.#introductions = 0;
      this.#timer.start(context.board.random.below(ANSWER));
    });
  }

  /** Asks a parent with another key, to which the radio is tuned. Tells whether an answer can come. */
  plead(parent: ForeignParent): boolean {
    this.#pleadedAt = this.context.clock.now();
    this.security.pleas.plead(parent, this.#report(false) ?? new Uint8Array(0));
    return this.#coordinator.get() !== undefined;
  }

  onForeignParent(parent: ForeignParent): void {
    if (this.context.clock.now() - this.#pleadedAt > ANSWER) this.plead(parent);
  }

  onPlea(eui64: bigint, message: Uint8Array): void {
    const payload = encodeKeyMessage({ kind: "relayed", eui64, message });
    if (this.mac.role === "router" && payload.length <= this.mac.maxPayload)
      this.#port.send(COORDINATOR, payload);
  }

  onGrant(bytes: Uint8Array): void {
    const message = decodeKeyMessage(bytes);
    if (message?.kind === "offer" && this.#onOffer(message.sealed)) this.onGranted();
  }

  get #identity(): Identity | undefined {
    return (this.#made ??= Identity.of(this.context.board.storage, this.link.scribe, this.security.crypto));
  }

  #introduce(): void {
    if (this.#isWelcome || this.#introductions === INTRODUCTIONS) return;
    // While a tree forms, requests to join come first.
    if (!this.link.isCrowded) {
      this.#introductions++;
      this.#tell(true);
    }
    const pause = (PULSE / 2 + (this.mac.sleep?.period ?? 0)) * 2 ** this.#introductions;
    this.#timer.start(pause / 2 + this.context.board.random.below(pause));
  }

  #onMessage({ origin, payload }: Message): void {
    const message = decodeKeyMessage(payload);
    if (origin !== COORDINATOR) return this.context.drop("not-from-coordinator");
    if (message?.kind === "welcome") this.#onWelcome(message);
    else if (message?.kind === "relayed") this.security.pleas.grant(message.eui64, message.message);
    else if (message?.kind !== "offer") this.context.drop("truncated-frame");
    else if (this.#onOffer(message.sealed) !== undefined) this.#tell(false);
  }

  #onWelcome({ publicKey, wantsReport }: KeyMessage & { kind: "welcome" }): void {
    const [known, { ring }] = [this.#coordinator.get(), this.security];
    if (!this.#isWelcome && known !== toHex(publicKey)) {
      // Another coordinator counts its keys from 0.
      if (known !== undefined && !ring.take({ generation: 0, salt: 0, stage: Stage.alone }, ring.sending.key))
        return;
      if (!this.link.scribe.write(() => this.#coordinator.set(toHex(publicKey)))) return;
    }
    this.#isWelcome = true;
    if (wantsReport) this.#tell(false);
  }

  /** Tells whether it was news, or undefined if it is not from this node's coordinator. */
  #onOffer(sealed: Uint8Array): boolean | undefined {
    const [coordinator, { ring }] = [this.#coordinator.get(), this.security];
    const offer = coordinator && this.#identity?.open(sealed, this.context.board.eui64, fromHex(coordinator));
    if (!offer) {
      this.context.drop("bad-mic");
      return undefined;
    }
    const { generation, stage } = ring.standing;
    // A coordinator that was restored to before a change may give its number to another key.
    const isLater = equalBytes(offer.key, ring.newest.key) ? offer.stage > stage : stage === Stage.held;
    return (
      (offer.generation > generation || (offer.generation === generation && isLater)) &&
      ring.take(offer, offer.key)
    );
  }

  #tell(wantsWelcome: boolean): void {
    const report = this.#report(wantsWelcome);
    if (report) this.link.scribe.whenDurable(() => this.mac.network && this.#port.send(COORDINATOR, report));
  }

  #report(wantsWelcome: boolean): Uint8Array | undefined {
    const [identity, coordinator, { ring, crypto }] = [
      this.#identity,
      this.#coordinator.get(),
      this.security,
    ];
    if (!identity) return undefined;
    const { publicKey } = identity;
    return encodeKeyMessage({
      kind: "report",
      wantsWelcome,
      publicKey,
      trusts: coordinator === undefined ? new Uint8Array(4) : fingerprint(crypto, fromHex(coordinator)),
      ...ring.standing,
      proof: identity.proof({ ...ring.standing, key: ring.newest.key }, this.context.board.eui64, publicKey),
    });
  }
}
