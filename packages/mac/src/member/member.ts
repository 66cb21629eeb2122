import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Random, Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import type { SleepOptions } from "../api";
import { Endpoint, type Routing } from "../endpoint";
import type { Datagram } from "../frames/data";
import { COORDINATOR, MAX_ADDRESS } from "../frames/fields";
import type { AssociationResponse, Beacon, DataFrame } from "../frames/types";
import type { Done } from "../link/lane";
import type { Link } from "../link/link";
import { checkRange } from "../options";
import { Scanner } from "../scanning";
import { ANSWER, CHECK, fullHop, LEISURE, MOMENT, PULSE, responseWait, SPREAD, LONG_AGO } from "../timing";
import { Choice } from "./choice";
import { type Neighbour, Neighbours } from "./neighbours";
import type { JoinOptions } from "./options";
import { Outbox } from "./outbox";
import { check, echo, pingCoordinator, poll } from "./questions";
import { LinkReporter } from "./reporting";
import { type Goal, Search } from "./search";
import { Sleeper } from "./sleeper";
import { Trial } from "./trial";
import { Turnstile } from "../link/turnstile";
import { type Place, Uplink } from "./uplink";

const DEFAULT_MAX_PARENT_FAILURES = 8;

/** docs/protocol.md draws these. Each has at most one timeout. */
type State =
  | { readonly name: "off" | "releasing" | "settled" }
  | { readonly name: "checking"; readonly hasEcho: boolean }
  | { readonly name: "waiting" | "scanning"; readonly search: Search }
  | { readonly name: "trying"; readonly search: Search; readonly trial: Trial }
  | { readonly name: "asking"; readonly search: Search; readonly earlier: Request | undefined };

/** The last request to join, while it has no answer. The coordinator may have moved the node all the same. */
interface Request {
  readonly parent: Neighbour;
  /** How many have gone unanswered in a row. */
  readonly count: number;
  readonly repeatAt: Microseconds;
}

const SETTLED: State = { name: "settled" };

/** What a router adds to being a member. */
export interface Branch {
  readonly size: number;
  has(child: number): boolean;
  /** The node is about to have this parent, in place of the one given, if any. */
  moving(to: number, from: number | undefined): void;
  /** The node's place or path may have changed. */
  update(): void;
  /** A repair has had this many fruitless rounds. */
  stillAdrift(rounds: number): void;
  /** Tells all children to go, and then calls `done`. */
  release(done: () => void): void;
}

/** Being a child, which routers and end nodes share: the state machine that finds a parent, watches it and changes it. */
export class Member {
  readonly mac: Endpoint;
  readonly outbox: Outbox;
  readonly turnstile: Turnstile;
  readonly sleeper: Sleeper | undefined;
  readonly choice: Choice;
  readonly random: Random;
  readonly maxFailures: number;
  /** Undefined while the node has no place. */
  uplink: Uplink | undefined;

  readonly #timer: Timer;
  readonly #scanner: Scanner;
  readonly #neighbours: Neighbours;
  readonly #reporter: LinkReporter;
  #state: State = { name: "off" };
  #request: Request | undefined;
  #choreAt: Microseconds = 0;
  #restUntil: Microseconds = 0;

  constructor(
    private readonly context: NodeContext,
    readonly link: Link,
    readonly options: JoinOptions & { readonly sleep?: SleepOptions },
    routing: Omit<Routing, "network">,
    private readonly branch?: Branch,
  ) {
    checkRange("maxParentFailures", options.maxParentFailures, 1, 0xffff);
    this.maxFailures = options.maxParentFailures ?? DEFAULT_MAX_PARENT_FAILURES;
    this.random = context.board.random;
    this.mac = new Endpoint(context, link, { ...routing, network: () => this.uplink?.place });
    this.outbox = new Outbox(context, link, this);
    this.turnstile = new Turnstile(context, link.throttle, (message, done) =>
      this.outbox.send(message, done),
    );
    this.sleeper = this.mac.sleep = options.sleep && new Sleeper(context, link, this.mac, options.sleep);
    this.#neighbours = new Neighbours(link);
    this.choice = new Choice(
      link,
      this.random,
      this.#neighbours,
      options,
      (child) => branch?.has(child) ?? false,
    );
    this.#scanner = new Scanner(context, link);
    this.#reporter = new LinkReporter(this.mac, this.random);
    this.#timer = context.clock.timer(() => this.#onTimeout());
  }

  /** Its search, while it has a place that does not lead to the coordinator. */
  get repair(): Search | undefined {
    const state = this.#state;
    return "search" in state && state.search.goal === "repair" ? state.search : undefined;
  }

  start(): void {
    this.#wait(new Search("join", this, undefined), this.random.below(SPREAD));
  }

  stop(): void {
    this.#enter({ name: "off" });
    this.uplink?.end();
    this.uplink = undefined;
    this.outbox.flush();
    this.turnstile.open();
    this.mac.stop();
  }

  isSleepy(): boolean {
    return this.sleeper?.sleepy ?? false;
  }

  resend(message: Datagram): void {
    this.outbox.send(message);
  }

  // What happens to the node.

  hasten(): void {
    const soon = this.link.clock.now() + PULSE;
    if (this.#state !== SETTLED || this.#restUntil <= soon) return;
    this.#restUntil = soon;
    this.#timer.start(PULSE);
  }

  onBeaconRequest(): void {
    if ("search" in this.#state) this.#state.search.crowd?.heardScan();
  }

  onBeacon(beacon: Beacon): void {
    const { uplink } = this;
    const state = this.#state;
    const neighbour = this.#neighbours.hear(beacon, uplink?.parent);
    if (!neighbour) return;
    if ("search" in state && state.search.hear(neighbour) && state.name === "waiting")
      this.#timer.start(this.random.below(SPREAD));
    if (neighbour === uplink?.parent) {
      if (uplink.onBeacon(beacon)) this.onUplinkChange();
      else if (state === SETTLED) this.#rest(uplink, uplink.lastSign);
    } else if (uplink && this.choice.consider(neighbour, uplink) && state === SETTLED) {
      this.#review();
    }
  }

  onProbeAnswer(frame: DataFrame): void {
    if (this.#state.name === "trying") this.#state.trial.onAnswer(frame);
  }

  onResponse({ source, panId, address }: AssociationResponse): void {
    const parent = this.#request?.parent;
    if (parent?.address !== source || parent.panId !== panId || parent.channel !== this.link.channel)
      return this.context.drop("unexpected-association-response");
    // Atmel's coordinator answers 0xffff when it is full.
    if (address === COORDINATOR || address > MAX_ADDRESS || address === source)
      return this.context.drop("association-refused");
    this.#move(parent, address);
  }

  /** The node's own request has come up from below, so the neighbour that it asked is its descendant. */
  onOwnRequest(): void {
    const state = this.#state;
    if (state.name !== "asking") return;
    this.#request = state.earlier;
    this.#step(state.search);
  }

  onEcho(): void {
    if (this.#state.name !== "checking" || this.#state.hasEcho || !this.uplink) return;
    this.uplink.unanswered = 1;
    this.#check(this.uplink, true);
  }

  /** There is new evidence on the parent. */
  onUplinkChange(): void {
    const { uplink } = this;
    const state = this.#state;
    if (!uplink || state.name === "releasing") return;
    if (this.repair) {
      // The answer to a request is near, and the coordinator may have acted on it already.
      if (uplink.works && uplink.failures === 0 && state.name !== "asking") this.#settle();
    } else if (!uplink.works) {
      this.#beginRepair(uplink);
    } else if (
      state === SETTLED ||
      (state.name === "checking" && uplink.failures + uplink.unanswered === 0)
    ) {
      this.#settle();
    } else {
      this.branch?.update();
      this.outbox.resume();
    }
  }

  /** Gives up the place, with all below it, and looks for any other. */
  leave(): void {
    const place = this.uplink?.place;
    if (!place) return;
    const releasing = this.#enter({ name: "releasing" });
    this.#vacate();
    const search = () => {
      if (this.#state === releasing)
        this.#wait(new Search("join", this, place.channel), this.random.below(SPREAD));
    };
    this.link.tune(place);
    if (this.branch) this.branch.release(search);
    else search();
    this.mac.emit("left", place);
  }

  // The states.

  #enter(state: State, timeout?: Microseconds): State {
    if (this.#state.name === "trying") this.#state.trial.stop();
    this.#scanner.stop();
    this.#state = state;
    if (state !== SETTLED) this.link.heed(this.uplink?.place, 0xff);
    if (timeout === undefined) this.#timer.stop();
    else this.#timer.start(timeout);
    this.sleeper?.onState(state.name === "settled" || state.name === "waiting" ? state.name : "busy");
    return state;
  }

  #onTimeout(): void {
    const { uplink, sleeper } = this;
    const state = this.#state;
    if (state.name === "waiting") this.#beginRound(state.search);
    else if (state.name === "asking") this.#step(state.search);
    else if (state.name === "checking" && uplink) this.#check(uplink, state.hasEcho);
    else if (sleeper) sleeper.whenAwake(() => this.#state === SETTLED && this.#review());
    else if (uplink) this.#rest(uplink, this.link.clock.now());
  }

  #settle(): void {
    if (this.uplink && this.link.address !== this.uplink.place.address) this.link.tune(this.uplink.place);
    this.#enter(SETTLED);
    this.branch?.update();
    this.outbox.resume();
    if (this.#state === SETTLED) this.#review();
  }

  /** Settled: does whatever is due, or waits until something is. */
  #review(): void {
    const { uplink, choice, link } = this;
    if (!uplink) return;
    if (!uplink.works) return this.#beginRepair(uplink);
    const now = link.clock.now();
    const quietAt = this.sleeper ? Infinity : uplink.quietAt;
    const requestAt = this.#request?.repeatAt ?? Infinity;
    choice.reconsider(uplink);

    if (now >= choice.dueAt) {
      const search = this.#search("improve");
      return choice.carryOut(uplink).scan ? this.#beginRound(search) : this.#step(search);
    }
    if (uplink.failures > 0 || now >= Math.min(quietAt, uplink.checkAt)) return this.#check(uplink, false);
    if (now >= requestAt) return this.#ask(this.#search("improve"), uplink.parent);
    const reportAt = this.#reporter.dueAt(uplink, now);
    // While a report waits, traffic may yet make a trial needless.
    const isTime = now >= reportAt || reportAt === Infinity;
    if (isTime && uplink.reign !== 0 && !this.sleeper && uplink.needsTrial)
      return this.#try(this.#search("improve"), uplink.parent);
    if (now >= reportAt) this.#reporter.send(uplink);
    link.heed(uplink.place, choice.horizon(uplink));
    this.#choreAt = Math.min(choice.dueAt, requestAt, isTime ? Infinity : reportAt, now + 2 * CHECK.after);
    this.#rest(uplink, now);
  }

  /** Settled: waits for the next chore, or until the parent has been silent too long. */
  #rest(uplink: Uplink, now: Microseconds): void {
    this.#restUntil = Math.min(this.#choreAt, uplink.checkAt, this.sleeper ? Infinity : uplink.quietAt);
    if (this.#restUntil <= now) this.#review();
    else this.#timer.start(this.#restUntil - now);
  }

  /** Checking: puts the next question to a parent that is in doubt. */
  #check(uplink: Uplink, hasEcho: boolean): void {
    const state = this.#enter({ name: "checking", hasEcho });
    const isAboutRadio =
      uplink.failures > 0 || (uplink.unanswered === 0 && this.link.clock.now() < uplink.checkAt);
    const then: Done = (status) => {
      if (this.#state !== state) return;
      if (status === "sent" && isAboutRadio) return this.onUplinkChange();
      const pause = Math.min(2 * (uplink.failures + 1) * fullHop(this.link.phy), 2 * MOMENT);
      this.#timer.start(
        status === "sent"
          ? 2 * ANSWER
          : this.random.below(status === "no-ack" && !this.link.isJammed ? pause : ANSWER),
      );
    };
    if (isAboutRadio) return poll(uplink, then);
    // Perhaps its address is now that of a node with Atmel's firmware.
    if (++uplink.unanswered > 2) uplink.isMutual = false;
    if (!uplink.works) this.#beginRepair(uplink);
    else if (uplink.isMutual || uplink.unanswered === 1) this.#introduce(uplink, then);
    else (hasEcho ? pingCoordinator : echo)(uplink, then);
  }

  #beginRepair(uplink: Uplink): void {
    // The node that is first cut off gets the time to find a way for all below it.
    const grace = this.link.throttle.interval > 0 ? PULSE / 2 : 2 * MOMENT;
    const delay = uplink.isCutOffAbove ? grace + this.random.below(grace) : this.random.below(SPREAD);
    this.#wait(this.#search("repair"), delay);
    this.branch?.update();
  }

  #search(goal: Goal): Search {
    return new Search(goal, this, this.uplink?.place.channel);
  }

  #wait(search: Search, delay: Microseconds): void {
    this.#enter({ name: "waiting", search }, delay);
    // Where a parent that comes will announce itself. With no address, the radio acknowledges no frame that could go nowhere.
    const channel = search.lastChannel ?? this.link.channels[0] ?? 0;
    this.link.tune(this.uplink?.place ?? { channel, panId: this.options.panId ?? BROADCAST });
  }

  #beginRound(search: Search): void {
    const { uplink } = this;
    if (search.isHopeless) return this.leave();
    const state = this.#enter({ name: "scanning", search });
    const scope = search.beginRound(uplink, (this.branch?.size ?? 0) > 0);
    if (!scope) return this.#step(search);
    const scan = () =>
      this.#state === state &&
      this.#scanner.start(scope, () => {
        if (uplink) this.link.tune(uplink.place);
        this.#step(search);
      });
    // The parent may be back.
    if (search.goal !== "repair" || !uplink || uplink.isDisowned) scan();
    else if (uplink.failures > 0) poll(uplink, scan);
    else if (uplink.unanswered > 0 || this.sleeper) this.#introduce(uplink, scan);
    else scan();
  }

  /** Takes the next step of a round, or ends it. */
  #step(search: Search): void {
    const { uplink } = this;
    const step = search.next(uplink);
    if (search.goal === "repair" && uplink?.works && uplink.failures === 0) return this.#settle();
    if (step)
      return step.action === "try" ? this.#try(search, step.neighbour) : this.#ask(search, step.neighbour);
    if (search.goal === "improve") return this.#settle();
    this.#wait(search, search.endRound());
    if (search.goal === "repair") this.branch?.stillAdrift(search.rounds);
  }

  #try(search: Search, neighbour: Neighbour): void {
    const trial = new Trial(this.context, this.link, neighbour, () => this.#step(search));
    this.#enter({ name: "trying", search, trial });
    if (this.uplink) this.link.tune(this.uplink.place);
    trial.start();
  }

  #ask(search: Search, parent: Neighbour): void {
    const { link, uplink } = this;
    const { channel, panId, address, hops } = parent;
    const earlier = this.#request;
    const state = this.#enter({ name: "asking", search, earlier });
    const count = (earlier?.count ?? 0) + 1;
    const wait = responseWait(link.phy, hops);
    parent.askedAt = link.clock.now();
    parent.snubs++;
    const repeatAt = parent.askedAt + wait + this.random.below(Math.min(ANSWER * 2 ** count, LEISURE));
    this.#request = { parent, count, repeatAt };

    link.tune(
      uplink?.place.channel === channel && uplink.place.panId === panId ? uplink.place : { channel, panId },
    );
    const { eui64 } = this.context.board;
    link.send(
      { kind: "association-request", destination: address, eui64, parent: address, role: this.mac.role },
      (status) => {
        if (status === "no-ack") parent.heardAt = LONG_AGO;
        if (this.#state === state) this.#timer.start(status === "sent" ? wait : 0);
      },
    );
  }

  /** Takes the place that the coordinator has given the node. */
  #move(parent: Neighbour, address: number): void {
    const former = this.uplink;
    const lost: Place | undefined = this.repair ? former?.place : undefined;
    const isSameNode = former?.place.address === address && former.place.panId === parent.panId;
    this.#request = undefined;
    parent.snubs = 0;
    this.choice.onMoved(former !== undefined);
    this.link.throttle.reset();
    if (former && !isSameNode) this.#vacate();
    former?.end();
    this.branch?.moving(parent.address, isSameNode ? former.address : undefined);

    const uplink = (this.uplink = new Uplink(this.link, parent, address, this));
    this.link.tune(uplink.place);
    this.#introduce(uplink);
    if (former?.address !== parent.address) former?.lane.recall();
    this.#settle();
    if (lost) this.mac.emit("left", lost);
    this.mac.emit("joined", uplink.place);
  }

  #vacate(): void {
    this.uplink?.end();
    this.uplink = this.#request = undefined;
    this.link.flush();
    this.outbox.flush();
    this.turnstile.open();
  }

  #introduce(uplink: Uplink, done?: Done): void {
    check(uplink, this.context.board.eui64, this.sleeper?.period ?? 0, done);
  }
}
