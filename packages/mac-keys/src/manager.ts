import { ByteReader, equalBytes, fromHex, toHex } from "@rum-mesh/bytes";
import { Emitter, type StoredRecords, storedRecords } from "@rum-mesh/core";
import { type Microseconds, type Timer, whenDurable } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import {
  ANSWER_TIME,
  type Coordinator,
  HOLD_TIME,
  type MacPort,
  type Message,
  type NodeEntry,
  type TreeSeam,
} from "@rum-mesh/mac-core";
import { COORDINATOR, DataType } from "@rum-mesh/mac-frames";
import { fingerprint, type KeyRing, type KeyState, Stage } from "@rum-mesh/mac-security";
import type { KeyEvents, KeyHolder, Keys, KeyStatus, RekeyOptions, WaitingNode } from "./api";
import type { KeyContext } from "./context";
import { type Holding, KeyDirectory } from "./directory";
import { Identity } from "./identity";
import { decodeKeyMessage, encodeKeyMessage, type KeyMessage, type Report } from "./messages";
import { type Asking, Commissioner } from "./pairing/commissioner";
import { KeyRequests } from "./requests";
import { Retries } from "./retries";

/** How long a phase waits for a node by default: long enough to find it lost, or for a sleeping one to have three chances. */
const PATIENCE = { least: 4 * HOLD_TIME, periods: 3 };
/** A node whose board has no key agreement never answers. */
const INQUIRIES = 3;
const NOTHING_PROVED = { generation: 0, stage: 0 };

/** The coordinator's half of a change of key: it knows each node's identity, and leads all through the stages. */
export class KeyManager extends Emitter<KeyEvents> implements Keys {
  readonly #ring: KeyRing;
  readonly directory: KeyDirectory;
  readonly #commissioner: Commissioner;
  readonly #retries: Retries;
  readonly #port: MacPort;
  readonly #review: Timer;
  /** Format 1: the `wait` of the change under way. */
  readonly #wait: StoredRecords<Microseconds | false>;
  #made: Identity | undefined;
  /** The addresses that the table had at the start. */
  #inherited: ReadonlySet<number> | undefined;
  /** When each node joined that has done so for the first time during this change. */
  readonly #newcomers = new Map<bigint, Microseconds>();
  #stageSince: Microseconds = 0;

  constructor(
    private readonly context: KeyContext,
    private readonly coordinator: Coordinator,
    private readonly tree: TreeSeam,
  ) {
    super();
    const { mac, security } = context;
    this.#ring = security.ring;
    this.directory = new KeyDirectory(context);
    this.#wait = storedRecords(context.board.storage, "mac/rekey-wait", 1);
    this.#retries = new Retries(context.clock, (address, earlier) => this.#visit(address, earlier));
    this.#review = context.clock.timer(() => this.#advance());
    this.#port = mac.port(DataType.keys, (message) => this.#onMessage(message));
    const requests: KeyRequests = new KeyRequests(context, {
      onRequest: (eui64, request) =>
        this.#onRequest(
          { eui64, parent: COORDINATOR, answer: (offer) => requests.transport(eui64, offer) },
          request,
        ),
    });
    this.#commissioner = new Commissioner(context, coordinator, this);
    this.#ring.onSwitched = () => this.#beginStage(HOLD_TIME);
    // A node that has just started shows its identity unasked.
    mac.on("joined", () => {
      this.#inherited ??= new Set(coordinator.nodes().map(({ address }) => address));
      this.#beginStage(HOLD_TIME);
    });
    for (const event of ["associated", "changed"] as const)
      coordinator.on(event, (node) => this.#plan(node, HOLD_TIME));
    coordinator.on("associated", ({ eui64 }) => {
      if (this.#ring.state.stage !== Stage.alone && !this.#newcomers.has(eui64) && !this.directory.get(eui64))
        this.#newcomers.set(eui64, context.clock.now());
    });
    coordinator.on("removed", ({ eui64 }) => {
      this.directory.isExposed = true;
      this.directory.strike(eui64);
    });
  }

  get current(): Uint8Array {
    return this.#ring.newest.key.slice();
  }

  get accepted(): Uint8Array[] {
    return this.#ring.accepted.map(({ key }) => key.slice());
  }

  pair(code: string): string {
    return this.#commissioner.pair(code);
  }

  codes(): string[] {
    return this.#commissioner.codes();
  }

  withdraw(id: string): boolean {
    return this.#commissioner.withdraw(id);
  }

  waiting(): WaitingNode[] {
    return this.#commissioner.waiting();
  }

  status(exclude: readonly number[] = []): KeyStatus {
    const { generation, stage } = this.#ring.state;
    const nodes = this.coordinator.nodes().filter(({ address }) => !exclude.includes(address));
    const describe = ({ address, eui64 }: NodeEntry): KeyHolder => {
      const holding = this.directory.get(eui64);
      const hasKey = generation === 0 || holding?.generation === generation;
      const isDoubted =
        exclude.length > 0 || this.directory.isExposed || holding?.claimedUnder !== generation;
      return { address, eui64, hasKey, obstacle: obstacleOf(holding, isDoubted) };
    };
    const isDone = stage === Stage.alone && !this.#isWaiting();
    const phase = isDone ? "done" : stage === Stage.held ? "handing-out" : "switching";
    return { generation, phase, nodes: nodes.map(describe) };
  }

  survey(): void {
    for (const node of this.coordinator.nodes()) this.#plan(node, 0);
  }

  trust(address: number): boolean {
    const node = this.coordinator.node(address);
    if (!node || !this.directory.trust(node.eui64)) return false;
    this.#plan(node, 0);
    return true;
  }

  change({ exclude = [], force = false, wait }: RekeyOptions = {}): void {
    const identity = this.identity;
    if (!identity)
      throw new Error("A change of key needs storage, and a board whose `crypto` has `agreement`");
    const stranger = exclude.find((address) => !this.coordinator.node(address));
    if (stranger !== undefined) throw new RangeError(`No node has the address ${stranger}`);
    if (wait !== undefined && !(wait > 0)) throw new RangeError(`A phase cannot wait for ${wait} µs`);
    const { nodes } = this.status(exclude);
    const left = nodes.filter(({ obstacle }) => obstacle);
    if (left.length > 0 && !force) {
      const names = left.map((node) => `${node.address} (${formatEui64(node.eui64)}, ${node.obstacle})`);
      throw new Error(`These nodes could not follow to a new key: ${names.join(", ")}`);
    }

    for (const address of exclude) this.coordinator.remove(address);
    for (const { eui64, obstacle } of nodes) if (!obstacle) this.directory.trust(eui64);
    const salt = new ByteReader(this.context.security.crypto.randomBytes(4)).u32le();
    const state = { generation: this.#ring.state.generation + 1, salt, stage: Stage.held };
    this.#wait.set(wait ?? false);
    if (!this.#ring.take(state, identity.networkKey(state))) throw new Error("The new key cannot be stored");
    this.directory.onNewKey();
    this.#newcomers.clear();
    this.#beginStage(0);
    this.emit("newKey", this.status());
  }

  get identity(): Identity | undefined {
    return (this.#made ??= Identity.of(this.context));
  }

  // The stages.

  /** @param inquiryDelay Before nodes are asked for an identity that is missing. */
  #beginStage(inquiryDelay: Microseconds): void {
    this.#stageSince = this.context.clock.now();
    for (const node of this.coordinator.nodes()) this.#plan(node, inquiryDelay);
    if (this.#ring.state.stage !== Stage.alone) this.#review.start(ANSWER_TIME);
  }

  #advance(): void {
    const { state, newest } = this.#ring;
    if (state.stage === Stage.alone) return;
    const next = { ...state, stage: state.stage + 1 };
    if (!this.#isWaiting() && this.#ring.take(next, newest.key)) this.#beginStage(HOLD_TIME);
    else this.#review.start(ANSWER_TIME);
  }

  /** Whether a node has yet to come to this stage, and still has time to. */
  #isWaiting(): boolean {
    const { generation, stage } = this.#ring.state;
    const now = this.context.clock.now();
    const given = this.#wait.get();
    return this.coordinator.nodes().some(({ eui64, lost, sleepPeriod = 0 }) => {
      const holding = this.directory.get(eui64);
      const patience = given || Math.max(PATIENCE.least, PATIENCE.periods * sleepPeriod);
      const joinedAt = this.#newcomers.get(eui64);
      // It must first show its identity, and learn the coordinator's.
      if (!lost && joinedAt !== undefined && (!holding?.trustsUs || this.#lags(holding)))
        return now - Math.max(joinedAt, this.#stageSince) < patience;
      // One that missed the first stage has had its chance.
      if (lost || !this.#lags(holding) || (stage > Stage.held && holding.generation < generation))
        return false;
      return now - this.#stageSince < patience;
    });
  }

  /** Whether a node can be offered the key, and has yet to come to this stage. */
  #lags(holding: Holding | undefined): holding is Holding {
    const { generation, stage } = this.#ring.state;
    if (generation === 0 || holding?.publicKey === undefined || !holding.trustsUs) return false;
    return holding.generation < generation || holding.stage < stage;
  }

  #plan({ address, eui64 }: NodeEntry, inquiryDelay: Microseconds): void {
    const holding = this.directory.get(eui64);
    if (!holding?.trustsUs) this.#retries.add(address, inquiryDelay);
    else if (this.#lags(holding)) this.#retries.add(address, 0);
  }

  #visit(address: number, earlier: number): Microseconds | undefined {
    const node = this.coordinator.node(address);
    if (!node || node.lost) return undefined;
    const holding = this.directory.get(node.eui64);
    if (!holding?.trustsUs && earlier < INQUIRIES) this.#welcome(address, true);
    else if (this.#lags(holding))
      this.#offer(node.eui64, holding, (offer) => this.#port.send(address, offer));
    else return undefined;
    return node.sleepPeriod ?? 0;
  }

  // What is said.

  #welcome(address: number, wantsReport: boolean): void {
    const publicKey = this.identity?.publicKey;
    if (publicKey) this.#send(address, { kind: "welcome", wantsReport: Number(wantsReport), publicKey });
  }

  /** Tells whether one could be sealed. */
  #offer(eui64: bigint, { publicKey }: Holding, send: (offer: Uint8Array) => void): boolean {
    const { state, newest } = this.#ring;
    const sealed = publicKey && this.identity?.seal({ ...state, key: newest.key }, eui64, fromHex(publicKey));
    if (sealed)
      whenDurable(this.context.board.storage, () => send(encodeKeyMessage({ kind: "offer", sealed })));
    return Boolean(sealed);
  }

  #send(address: number, message: KeyMessage): void {
    whenDurable(this.context.board.storage, () => this.#port.send(address, encodeKeyMessage(message)));
  }

  // What is heard.

  #onMessage({ origin, payload }: Message): void {
    const [message, node] = [decodeKeyMessage(payload), this.coordinator.node(origin)];
    if (message?.kind === "report" && node) return this.#onReport(node, message);
    if (message?.kind !== "relayed") return this.context.drop("truncated-frame");
    const { eui64 } = message;
    const answer = (offer: Uint8Array) => this.#send(origin, { kind: "relayed", eui64, message: offer });
    this.#onRequest({ eui64, parent: origin, answer }, message.message);
  }

  #onReport(node: NodeEntry, report: Report): void {
    const identity = this.identity;
    if (!identity) return;
    this.#catchUp(node.eui64, report);
    const { state, newest, accepted } = this.#ring;
    const [known, shown] = [this.directory.get(node.eui64), toHex(report.publicKey)];
    const trustsUs = equalBytes(report.trusts, fingerprint(this.context.security.crypto, identity.publicKey));
    const hasKey = this.#proves(node.eui64, report, newest.key);
    // A node that was given the key by hand does not know its number, and is offered that.
    const proved = hasKey && report.generation === state.generation ? report : NOTHING_PROVED;
    const isMember =
      hasKey ||
      (!this.directory.wasExposed && accepted.some(({ key }) => this.#proves(node.eui64, report, key)));
    const isBelieved =
      known?.publicKey === shown || (!known?.publicKey && isMember && !this.directory.isExposed);
    const { generation, stage } = isBelieved ? proved : (known ?? NOTHING_PROVED);
    // Only the node itself could have opened the offer that this answers, so the other claim is false.
    const claimed = generation > (known?.generation ?? 0) ? undefined : known?.claimed;
    const identities = isBelieved
      ? { publicKey: shown, claimed }
      : { claimed: shown, claimedUnder: hasKey ? state.generation : undefined };
    if (!this.directory.set(node.eui64, { ...known, ...identities, trustsUs, generation, stage })) return;
    if (report.wantsWelcome) this.#welcome(node.address, !trustsUs);
    if (report.wantsWelcome || trustsUs !== known?.trustsUs) this.#plan(node, HOLD_TIME);
  }

  #onRequest(asking: Asking, request: Uint8Array): void {
    const [{ eui64, answer }, report] = [asking, decodeKeyMessage(request)];
    if (report?.kind === "pairing-request") return this.#commissioner.onRequest(asking, report);
    if (report?.kind === "report" && this.#catchUp(eui64, report)) return;
    const holding = this.#ring.state.generation > 0 ? this.directory.get(eui64) : undefined;
    const isKnown = report?.kind === "report" && holding?.publicKey === toHex(report.publicKey);
    if (!isKnown || !this.#offer(eui64, holding, answer)) this.emit("otherKey", eui64);
  }

  /**
   * Follows the network to a later key of this coordinator's own making, as an old copy of it must. Whom that key was
   * to leave out is not in the copy, so all identities are forgotten, and learnt again from those who have the key.
   */
  #catchUp(eui64: bigint, report: Report): boolean {
    if (report.generation <= this.#ring.state.generation || report.stage === Stage.held) return false;
    const key = this.identity?.networkKey(report);
    const state: KeyState = { ...report, stage: Stage.alone };
    if (!key || !this.#proves(eui64, report, key)) return false;
    if (!this.directory.clear() || !this.#ring.take(state, key)) return false;
    // The nodes that it has let in meanwhile lack the key, and their addresses may be those of members that it does not know.
    for (const { address } of this.coordinator.nodes())
      if (!this.#inherited?.has(address)) this.tree.forget(address);
    // Nobody with the key has been told yet that it is back.
    this.tree.announce();
    this.directory.isExposed = false;
    this.context.warn(
      "The network's key has changed since this coordinator's data was copied. It has followed",
    );
    this.#beginStage(HOLD_TIME);
    this.emit("newKey", this.status());
    return true;
  }

  #proves(eui64: bigint, report: Report, key: Uint8Array): boolean {
    const proof = this.identity?.proof({ ...report, key }, eui64, report.publicKey);
    return proof !== undefined && equalBytes(proof, report.proof);
  }
}

/** @param isDoubted Whether a claim to be this node may come from someone who is to be left out. */
function obstacleOf(holding: Holding | undefined, isDoubted: boolean): KeyHolder["obstacle"] {
  if (!holding) return "unknown";
  if (holding.claimed !== undefined && isDoubted) return "unconfirmed";
  return holding.trustsUs ? undefined : "bound";
}
