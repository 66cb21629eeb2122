import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds, Random, Timer } from "@rum-mesh/hal";
import { BROADCAST } from "@rum-mesh/ieee802154";
import type { SleepOptions } from "../api";
import { Endpoint, type Routing } from "../endpoint";
import { COORDINATOR, MAX_ADDRESS } from "../frames/fields";
import type { AssociationResponse, Beacon, BeaconRequest, DataFrame } from "../frames/types";
import { KeyFollower } from "../keys/follower";
import type { ForeignParent } from "../keys/pleas";
import type { Link } from "../link/link";
import { checkRange } from "../options";
import { Scanner } from "../scanning";
import { MOMENT, PULSE, responseWait, SPREAD } from "../timing";
import { Agenda } from "./agenda";
import { Choice } from "./choice";
import { Inquiry } from "./inquiry";
import { type Neighbour, Neighbours } from "./neighbours";
import type { JoinOptions } from "./options";
import { Outbox } from "./outbox";
import { Petition } from "./petition";
import { LinkReporter } from "./reporting";
import { type Goal, Search } from "./search";
import { Sleeper } from "./sleeper";
import { answerSurveys } from "./survey";
import { Trial } from "./trial";
import { type Climber, Uplink } from "./uplink";

const DEFAULT_MAX_PARENT_FAILURES = 8;

/** docs/protocol.md draws these. A state's `task` does its work, and ends with it. */
type State =
  | { readonly name: "off" | "releasing" | "settled" }
  | { readonly name: "checking"; readonly task: Inquiry }
  | { readonly name: "waiting" | "pleading"; readonly search: Search }
  | { readonly name: "scanning"; readonly search: Search; readonly task: Scanner }
  | { readonly name: "trying"; readonly search: Search; readonly task: Trial }
  | { readonly name: "asking"; readonly search: Search; readonly earlier: Petition | undefined };

const SETTLED: State = { name: "settled" };

/** What a router adds to being a member. */
export interface Branch {
  readonly size: number;
  has(child: number): boolean;
  /** The node is about to have this parent. `from` is its last, unless it is getting another address too. */
  moving(to: number, from: number | undefined): void;
  /** The node's place or path may have changed. */
  update(): void;
  /** Tells all children to go, and then calls `done`. */
  release(done: () => void): void;
}

/** Being a child, which routers and end nodes share: the state machine that finds a parent, watches it and changes it. */
export class Member implements Climber {
  /** The one record of the node's place. Undefined while it has none. */
  uplink: Uplink | undefined;
  readonly mac: Endpoint;
  readonly outbox: Outbox;
  readonly sleeper: Sleeper | undefined;
  readonly choice: Choice;
  readonly random: Random;
  readonly eui64: bigint;
  readonly maxFailures: number;

  #state: State = { name: "off" };
  readonly #timer: Timer;
  /** While settled: when the timer is due. */
  #dueAt: Microseconds = 0;
  #petition: Petition | undefined;
  readonly #scanner: Scanner;
  readonly #neighbours: Neighbours;
  readonly #agenda: Agenda;
  readonly #keys: KeyFollower | undefined;

  constructor(
    private readonly context: NodeContext,
    readonly link: Link,
    readonly options: JoinOptions & { readonly sleep?: SleepOptions },
    { role, children, route }: Omit<Routing, "network">,
    private readonly branch?: Branch,
  ) {
    checkRange("maxParentFailures", options.maxParentFailures, 1, 0xffff);
    this.maxFailures = options.maxParentFailures ?? DEFAULT_MAX_PARENT_FAILURES;
    this.random = context.board.random;
    this.eui64 = context.board.eui64;
    this.mac = new Endpoint(context, link, { role, children, route, network: () => this.uplink?.place });
    this.outbox = new Outbox(context, link, this);
    this.sleeper = this.mac.sleep = options.sleep && new Sleeper(context, link, this.mac, options.sleep);
    this.#neighbours = new Neighbours(link);
    this.choice = new Choice(link, this.random, this.#neighbours, options, branch);
    this.#agenda = new Agenda(
      this.choice,
      new LinkReporter(this.mac, this.random, this.eui64),
      options.sleep !== undefined,
    );
    answerSurveys(context, link, this.#neighbours, this);
    this.#scanner = new Scanner(context, link);
    this.#timer = context.clock.timer(() => this.#onTimeout());
    this.#keys =
      link.security && new KeyFollower(context, link, link.security, this.mac, () => this.#onKey());
  }

  /** Its search, while it has a place that does not lead to the coordinator. */
  get repair(): Search | undefined {
    const state = this.#state;
    return "search" in state && state.search.goal === "repair" ? state.search : undefined;
  }

  // Events.

  start(lastChannel?: number): void {
    this.#wait(new Search("join", this, lastChannel), this.random.below(SPREAD));
  }

  stop(): void {
    this.#enter({ name: "off" });
    this.#vacate();
    this.mac.stop();
  }

  /** Gives up the place, with all below it, and looks for any other. */
  leave(): void {
    const place = this.uplink?.place;
    if (!place) return;
    const releasing = this.#enter({ name: "releasing" });
    this.#vacate();
    this.link.tune(place);
    const search = () => this.#state === releasing && this.start(place.channel);
    if (this.branch) this.branch.release(search);
    else search();
    this.mac.emit("left", place);
  }

  onBeaconRequest({ panId }: BeaconRequest): void {
    // Those that name a PAN which this node does not are from nodes that repair, and are soon done.
    if ("search" in this.#state && panId === (this.options.panId ?? BROADCAST))
      this.#state.search.crowd?.heardScan();
  }

  onBeacon(beacon: Beacon): void {
    const [state, uplink] = [this.#state, this.uplink];
    const neighbour = this.#neighbours.hear(beacon, uplink?.parent);
    if (!neighbour) return;
    if ("search" in state && state.search.hear(neighbour) && state.name === "waiting")
      this.#timer.start(this.random.below(SPREAD));
    if (neighbour !== uplink?.parent) {
      if (uplink && this.choice.consider(neighbour, uplink) && state === SETTLED) this.#review();
    } else if (uplink.onBeacon(beacon)) {
      this.onUplinkChange();
    } else if (state === SETTLED) {
      this.#rest(uplink);
    }
  }

  onProbeAnswer(frame: DataFrame): void {
    if (this.#state.name === "trying") this.#state.task.onAnswer(frame);
  }

  onEcho(): void {
    if (this.#state.name === "checking") this.#state.task.onEcho();
  }

  onResponse(response: AssociationResponse): void {
    const { source, address } = response;
    if (!this.#petition?.isAnsweredBy(response)) {
      // A second answer from the parent: it has taken the node on afresh, and forgotten its check.
      if (source === this.uplink?.address) this.uplink.introduce();
      return this.context.drop("unexpected-association-response");
    }
    // Atmel's coordinator answers 0xffff when it is full.
    if (address === COORDINATOR || address > MAX_ADDRESS || address === source)
      return this.context.drop("association-refused");
    this.#move(this.#petition.parent, address);
  }

  /** The node's own request has come up from below, so the neighbour that it asked is its descendant. */
  onOwnRequest(): void {
    const state = this.#state;
    if (state.name !== "asking") return;
    this.#petition = state.earlier;
    this.#step(state.search);
  }

  onUplinkChange(): void {
    const [state, uplink] = [this.#state, this.uplink];
    if (!uplink) return;
    if (this.repair) {
      // The answer to a request is near, and the coordinator may have acted on it already.
      if (uplink.isSound && state.name !== "asking") this.#settle();
    } else if (!uplink.works) {
      this.#beginRepair(uplink);
    } else if (state === SETTLED || (state.name === "checking" && state.task.isCleared)) {
      this.#settle();
    } else {
      this.branch?.update();
      this.outbox.resume();
    }
  }

  onPulseSooner(): void {
    const soon = this.link.clock.now() + PULSE;
    if (this.#state !== SETTLED || this.#dueAt <= soon) return;
    this.#dueAt = soon;
    this.#timer.start(PULSE);
  }

  #onKey(): void {
    if (this.#state.name === "pleading") this.#wait(this.#state.search, 0);
  }

  #onTimeout(): void {
    const [state, uplink] = [this.#state, this.uplink];
    if (state.name === "waiting") this.#scan(state.search);
    else if (state.name === "pleading") this.#endRound(state.search);
    else if (state.name === "asking") this.#onUnanswered(state.search);
    else if (this.sleeper) this.sleeper.whenAwake(() => this.#state === SETTLED && this.#review());
    else if (uplink) this.#rest(uplink);
  }

  /** If the parent took the request, the tree is busy. A node that has a place then leaves the room to those with none. */
  #onUnanswered(search: Search): void {
    const isRebuff = this.#petition?.isTaken ?? false;
    if (isRebuff) this.choice.onRebuffed();
    if (isRebuff && search.goal === "improve") this.#settle();
    else this.#step(search);
  }

  // States.

  #enter<Next extends State>(state: Next, timeout?: Microseconds): Next {
    if ("task" in this.#state) this.#state.task.stop();
    this.#state = state;
    if (timeout === undefined) this.#timer.stop();
    else this.#timer.start(timeout);
    if (state !== SETTLED) this.link.heed(this.uplink?.place);
    this.sleeper?.onState(state.name === "settled" || state.name === "waiting" ? state.name : "busy");
    return state;
  }

  #settle(): void {
    if (this.uplink && this.link.address !== this.uplink.place.address) this.link.tune(this.uplink.place);
    this.#enter(SETTLED);
    this.branch?.update();
    this.outbox.resume();
    if (this.#state === SETTLED) this.#review();
  }

  #review(): void {
    const { uplink, choice, link } = this;
    if (!uplink) return;
    switch (this.#agenda.review(uplink, this.#petition, link.clock.now())) {
      case "repair":
        return this.#beginRepair(uplink);
      case "improve":
        return choice.carryOut(uplink).scan
          ? this.#scan(this.#search("improve"))
          : this.#step(this.#search("improve"));
      case "check":
        return this.#check(uplink);
      case "confirm":
        return this.#ask(this.#search("improve"), uplink.parent);
      case "measure":
        return this.#try(this.#search("improve"), uplink.parent);
      case undefined:
        link.heed(uplink.place, choice.horizon(uplink));
        return this.#rest(uplink);
    }
  }

  #rest(uplink: Uplink): void {
    const now = this.link.clock.now();
    this.#dueAt = this.#agenda.dueAt(uplink);
    if (this.#dueAt <= now) this.#review();
    else this.#timer.start(this.#dueAt - now);
  }

  #check(uplink: Uplink): void {
    const task = new Inquiry(this.context, this.link, uplink, () => this.onUplinkChange());
    this.#enter({ name: "checking", task }).task.start();
  }

  #beginRepair(uplink: Uplink): void {
    // It would give the addresses of those below to other nodes.
    if (uplink.hasLostItsTable) return this.leave();
    const search = this.#search("repair");
    this.#wait(search, search.firstWait(uplink));
    this.branch?.update();
    this.mac.emit("detached", uplink.place);
  }

  #search(goal: Goal): Search {
    return new Search(goal, this, this.uplink?.place.channel);
  }

  #wait(search: Search, delay: Microseconds): void {
    this.#enter({ name: "waiting", search }, delay);
    // Where a parent that comes will announce itself. With no address, the radio acknowledges no frame that could go nowhere.
    const channel = search.lastChannel ?? this.link.channels[0] ?? 0;
    const anywhere = { channel, panId: this.options.panId ?? BROADCAST };
    // Through slow hosts an answer can come late.
    const asked = this.#petition?.parent;
    this.link.tune(this.uplink?.place ?? (asked ? { channel: asked.channel, panId: asked.panId } : anywhere));
  }

  /** Begins a round of the search. A repair first asks the parent, which may be back. */
  #scan(search: Search): void {
    const { uplink } = this;
    if (search.isHopeless) return this.leave();
    const state = this.#enter({ name: "scanning", search, task: this.#scanner });
    const scope = search.beginRound(uplink, (this.branch?.size ?? 0) > 0);
    if (!scope) return this.#step(search);
    const scanned = (): void => {
      if (uplink) this.link.tune(uplink.place);
      this.#step(search);
    };
    const scan = () => this.#state === state && state.task.start(scope, scanned);
    if (search.goal !== "repair" || !uplink || uplink.isDisowned) scan();
    else if (uplink.failures > 0) uplink.poll(scan);
    else if (uplink.unanswered > 0 || this.sleeper) uplink.check(scan);
    else scan();
  }

  /** Takes the next step of a round, or ends it. */
  #step(search: Search): void {
    if (search.goal === "repair" && this.uplink?.isSound) return this.#settle();
    const step = search.next(this.uplink);
    if (step?.action === "try") return this.#try(search, step.neighbour);
    if (step) return this.#ask(search, step.neighbour);
    if (search.goal === "improve") return this.#settle();
    const foreign = this.link.security?.pleas.takeForeign();
    if (foreign) this.#plead(search, foreign);
    else this.#endRound(search);
  }

  /** The network may have changed its key while this node was away. */
  #plead(search: Search, parent: ForeignParent): void {
    const [{ link }, place, { channel, panId }] = [this, this.uplink?.place, parent];
    this.#enter({ name: "pleading", search });
    link.tune(place?.channel === channel && place.panId === panId ? place : { channel, panId });
    const hops = Math.min(parent.hops, link.maxHops);
    this.#timer.start(this.#keys?.plead(parent) ? responseWait(link.phy, hops) : MOMENT);
  }

  #endRound(search: Search): void {
    this.#wait(search, search.endRound());
    if (search.goal === "repair") this.branch?.update();
  }

  #try(search: Search, neighbour: Neighbour): void {
    const task = new Trial(this.context, this.link, neighbour, () => this.#step(search));
    if (this.uplink) this.link.tune(this.uplink.place);
    this.#enter({ name: "trying", search, task }).task.start();
  }

  #ask(search: Search, parent: Neighbour): void {
    const state = this.#enter({ name: "asking", search, earlier: this.#petition });
    const petition = (this.#petition = new Petition(this.context, this.link, parent, state.earlier));
    petition.send(this.mac.role, this.uplink?.place, (isTaken) => {
      if (this.#state === state) this.#timer.start(isTaken ? petition.wait : 0);
    });
  }

  // The place.

  #move(parent: Neighbour, address: number): void {
    const former = this.uplink;
    const lost = this.repair && former?.place;
    const keepsAddress = former?.place.address === address && former.place.panId === parent.panId;
    if (former && !keepsAddress) this.#vacate();
    former?.end();
    this.#petition = undefined;
    this.choice.onMoved(parent, former !== undefined);
    this.link.throttle.reset();
    this.branch?.moving(parent.address, keepsAddress ? former.address : undefined);

    const uplink = (this.uplink = new Uplink(this.link, parent, address, this));
    // Until the parent says otherwise. A child that joins meanwhile must not be told that Atmel's firmware is on the path.
    if (keepsAddress) uplink.reign = former.reign;
    this.link.tune(uplink.place);
    uplink.introduce();
    if (former?.address !== parent.address) former?.lane.recall();
    this.#settle();
    if (lost) this.mac.emit("left", lost);
    this.mac.emit("joined", uplink.place);
  }

  #vacate(): void {
    this.uplink?.end();
    this.uplink = this.#petition = undefined;
    this.link.flush();
    this.outbox.flush();
  }
}
