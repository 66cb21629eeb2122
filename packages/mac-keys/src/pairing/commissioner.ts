import { equalBytes, fromHex, toHex } from "@rum-mesh/bytes";
import { type Emitter, type StoredRecords, storedRecords } from "@rum-mesh/core";
import { type Microseconds, whenDurable } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { type Coordinator, HOLD_TIME } from "@rum-mesh/mac-core";
import { Stage } from "@rum-mesh/mac-security";
import type { KeyEvents, WaitingNode } from "../api";
import type { KeyContext } from "../context";
import type { KeyDirectory } from "../directory";
import type { Identity } from "../identity";
import { encodeKeyMessage, type PairingRequest } from "../messages";
import { secretOf } from "./code";

/** With this many waiting, the one heard longest ago is forgotten. It is answered all the same when it next asks. */
const MAX_WAITING = 1024;
/** A node that has not asked for this long waits no more. */
const MEMORY = 5 * HOLD_TIME;

/** Format 1 of a code that has yet to be used up, under its ID. */
interface StoredCode {
  readonly secret: string;
  /** The EUI-64 and public key of the node that has proved it. No other can use it then. */
  readonly holder?: { readonly eui64: string; readonly publicKey: string };
}

/** A request, and the way by which it came. */
export interface Asking {
  readonly eui64: bigint;
  readonly parent: number;
  readonly answer: (message: Uint8Array) => void;
}

/** What a commissioner needs of the key manager that it is part of. */
interface Manager extends Pick<Emitter<KeyEvents>, "emit"> {
  readonly identity: Identity | undefined;
  readonly directory: KeyDirectory;
}

/** The coordinator's half of pairing: it gives the key to each node that proves a code which its owner has entered. */
export class Commissioner {
  readonly #codes: StoredRecords<StoredCode>;
  /** The IDs of the codes that have a holder, by its EUI-64. */
  readonly #proved = new Map<string, string>();
  /** The one heard longest ago comes first. */
  readonly #waiting = new Map<bigint, Asking & WaitingNode & { readonly request: PairingRequest }>();

  constructor(
    private readonly context: KeyContext,
    private readonly coordinator: Coordinator,
    private readonly manager: Manager,
  ) {
    this.#codes = storedRecords(context.board.storage, "mac/pairing-codes", 1);
    for (const id of this.codes()) this.#noteHolder(id);
    coordinator.on("associated", ({ eui64 }) => this.#onJoined(eui64));
  }

  pair(code: string): string {
    const [secret, { identity }] = [secretOf(code), this.manager];
    if (!identity) throw new Error("Pairing needs storage, and a board whose `crypto` has `agreement`");
    const id = toHex(identity.codeId(secret));
    if (!this.#codes.get(id)) this.#codes.set({ secret: toHex(secret) }, id);
    for (const node of [...this.#waiting.values()])
      if (toHex(node.request.codeId) === id) this.#answer(node, node.request);
    return id;
  }

  codes(): string[] {
    return this.#codes.ids().sort();
  }

  withdraw(id: string): boolean {
    const known = this.#codes.get(id);
    if (known?.holder) this.#proved.delete(known.holder.eui64);
    if (known) this.#codes.delete(id);
    return known !== undefined;
  }

  waiting(): WaitingNode[] {
    const since: Microseconds = this.context.clock.now() - MEMORY;
    return [...this.#waiting.values()]
      .filter(({ lastHeard }) => lastHeard > since)
      .map(({ eui64, parent, since, lastHeard }) => ({ eui64, parent, since, lastHeard }))
      .sort((a, b) => a.since - b.since);
  }

  onRequest(asking: Asking, request: PairingRequest): void {
    const [{ eui64 }, now] = [asking, this.context.clock.now()];
    // That of a node which has the key can only be a recording.
    const isMember = this.manager.directory.get(eui64)?.publicKey === toHex(request.publicKey);
    if (this.#answer(asking, request) || isMember) return;
    const known = this.#waiting.get(eui64);
    const isNews = !known || now - known.lastHeard >= MEMORY;
    const [oldest = eui64] = this.#waiting.keys();
    this.#waiting.delete(known || this.#waiting.size < MAX_WAITING ? eui64 : oldest);
    this.#waiting.set(eui64, { ...asking, request, since: isNews ? now : known.since, lastHeard: now });
    if (isNews) this.manager.emit("waiting", eui64);
  }

  /** Tells whether the request proves a code that is free for this node. */
  #answer({ eui64, answer }: Asking, request: PairingRequest): boolean {
    const { identity, directory } = this.manager;
    const id = toHex(request.codeId);
    const code = this.#codes.get(id);
    if (!code || !identity) return false;
    const secret = fromHex(code.secret);
    const holder = { eui64: formatEui64(eui64), publicKey: toHex(request.publicKey) };
    if (!equalBytes(request.proof, identity.pairingProof(secret, eui64, request.publicKey))) return false;
    if (code.holder && (code.holder.eui64 !== holder.eui64 || code.holder.publicKey !== holder.publicKey))
      return false;

    const sealed = identity.seal(this.#keyInUse(), eui64, request.publicKey, secret);
    const { admission } = this.coordinator;
    const bind = () => {
      if (admission.restricted || admission.banned().includes(eui64)) admission.allow(eui64);
      this.#codes.set({ ...code, holder }, id);
    };
    if (!sealed) return false;
    const holding = { publicKey: holder.publicKey, trustsUs: true, generation: 0, stage: 0 };
    if (!code.holder && !(directory.set(eui64, holding) && this.context.seams.link.tryToStore(bind)))
      return true;
    this.#noteHolder(id);
    const message = encodeKeyMessage({ kind: "pairing-answer", publicKey: identity.publicKey, sealed });
    whenDurable(this.context.board.storage, () => answer(message));
    return true;
  }

  /** While a new key is being handed out, a node needs the former to join, and then gets the new one as all do. */
  #keyInUse() {
    const { state, sending, newest } = this.context.security.ring;
    const former = { generation: state.generation - 1, salt: 0 };
    return { ...(sending === newest ? state : former), stage: Stage.alone, key: sending.key };
  }

  #noteHolder(id: string): void {
    const holder = this.#codes.get(id)?.holder;
    if (holder) this.#proved.set(holder.eui64, id);
  }

  #onJoined(eui64: bigint): void {
    const id = this.#proved.get(formatEui64(eui64));
    this.#waiting.delete(eui64);
    if (id !== undefined && this.context.seams.link.tryToStore(() => this.withdraw(id)))
      this.manager.emit("paired", { eui64, code: id });
  }
}
