import { ByteWriter } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import type { SleepOptions } from "../api";
import { Endpoint, type Routing } from "../endpoint";
import { dataFrame, type Datagram } from "../frames/data";
import type { Outgoing } from "../frames/encode";
import { COORDINATOR, DataType, RELEASE_ALONE } from "../frames/fields";
import type { AssociationResponse, Beacon, DataFrame, RumFrame } from "../frames/types";
import type { FrameListener, Link } from "../link/link";
import type { Done } from "../link/transmitter";
import { checkRange } from "../options";
import { type Sighting, sightingOf } from "../scanning";
import { offersAPlace } from "./candidates";
import { Climber } from "./climbing";
import { Joiner, type JoinOptions } from "./joining";
import { ParentWatch, type Watched } from "./parent-watch";
import { atDepth, type Place } from "./place";
import { Sleeper } from "./sleeper";

const DEFAULT_MAX_PARENT_FAILURES = 8;

/** The frames that are not answers to the node's own search. */
export type MemberFrame = Exclude<RumFrame, Beacon | AssociationResponse>;

/** Gets those frames while the node is joined. */
export interface MemberListener {
  onFrame(frame: MemberFrame, place: Place): void;
}

/** What a router adds to being a member. */
export interface Branch {
  /** Whether the node, as it is now, may join this parent. */
  suits(parent: Sighting): boolean;
  /** A search has failed this many times. Calls `resume` when it may go on. */
  searchFailed(scans: number, resume: () => void): void;
  /** The node has a new place, or is at another depth. */
  placed(place: Place): void;
  /** The parent has told the node and all below it to go. Calls `resume` when they have been told. */
  released(resume: () => void): void;
}

/** Being a child, which routers and end nodes share: joining, watching the parent, and joining again. */
export class Membership implements FrameListener {
  readonly mac: Endpoint;
  /** Undefined while the node has no parent. */
  place: Place | undefined;

  #listener: MemberListener | undefined;
  readonly #joiner: Joiner;
  readonly #climber: Climber | undefined;
  readonly #watch: ParentWatch;
  readonly #sleeper: Sleeper | undefined;

  constructor(
    private readonly context: NodeContext,
    readonly link: Link,
    private readonly options: JoinOptions & { readonly sleep?: SleepOptions },
    routing: Routing,
    private readonly branch?: Branch,
  ) {
    checkRange("maxParentFailures", options.maxParentFailures, 1, 0xffff);
    this.mac = new Endpoint(context, this.link, routing);
    this.#sleeper = this.mac.sleep = options.sleep && new Sleeper(context, link.phy, this.mac, options.sleep);
    this.#joiner = new Joiner(context, this.link, routing.role, options, {
      suits: (parent) => (branch?.suits(parent) ?? true) && this.#accepts(parent),
      failed: (scans, resume) => (branch ? branch.searchFailed(scans, resume) : resume()),
      joined: (place) => this.#join(place),
      needsRadio: (needed) => this.#sleeper?.onSearch(needed),
    });
    // A sleeping node overhears nothing, and demo mode wants the tree that signal strength gives.
    this.#climber = options.sleep || options.demoMode ? undefined : new Climber(context, link, routing.role);
    const pings = this.mac.port(DataType.pingRequest);
    const watched: Watched = {
      check: (maxSilence) => this.#checkParent(maxSilence),
      echo: () => this.#sendToParent("address", DataType.echo, new Uint8Array(0)),
      pingCoordinator: () => pings.send(COORDINATOR, new Uint8Array(2)),
      lost: () => this.#leave(),
    };
    const maxFailures = options.maxParentFailures ?? DEFAULT_MAX_PARENT_FAILURES;
    this.#watch = new ParentWatch(context, maxFailures, watched, this.#sleeper);
  }

  async start(listener: MemberListener): Promise<void> {
    this.#listener = listener;
    await this.link.open(this);
    this.#joiner.start();
  }

  async stop(): Promise<void> {
    this.place = undefined;
    this.#joiner.stop();
    this.#watch.stop();
    this.mac.stop();
    await this.link.close();
  }

  /** Sends a frame whose destination is the parent, and learns from how that ends. */
  sendUp(frame: Outgoing, done?: Done): void {
    if (!done && !this.#sleeper) return this.link.send(frame, this.#watch.onSent);
    const ended = this.#sleeper?.onSending();
    this.link.send(frame, (status) => {
      ended?.();
      this.#watch.onSent(status);
      done?.(status);
    });
  }

  sendDataUp(datagram: Datagram, done?: Done): void {
    if (!this.place) return done?.("not-joined");
    this.sendUp(dataFrame(this.place.parent, datagram, this.#sleeper?.sleepy), done);
  }

  /** Takes a data frame whose final destination is this node. */
  deliver(frame: DataFrame, place: Place): void {
    const fromParent = frame.source === place.parent;
    switch (frame.type) {
      case DataType.parentStatus:
        return fromParent
          ? this.#onParentStatus(frame.payload[0], place)
          : this.context.drop("not-from-parent");
      case DataType.release:
        if (!fromParent) return this.context.drop("not-from-parent");
        return frame.payload[0] === RELEASE_ALONE ? this.#leave() : this.#onRelease();
      case DataType.echo:
        return fromParent ? this.#watch.onEcho() : this.context.drop("not-from-parent");
      case DataType.pingResponse:
        if (fromParent && frame.origin === COORDINATOR) this.#watch.reassure();
    }
    this.#sleeper?.onTraffic();
    this.mac.deliver(frame);
  }

  onFrame(frame: RumFrame): void {
    const { kind } = frame;
    if (kind === "beacon") this.#onBeacon(frame);
    else if (kind === "association-response") this.#onResponse(frame);
    else if (this.place) this.#listener?.onFrame(frame, this.place);
    else if (kind === "beacon-request") this.#joiner.onBeaconRequest();
    else this.context.drop("not-joined");
  }

  #onBeacon(beacon: Beacon): void {
    if (!offersAPlace(beacon, this.link)) return;
    if (!this.place) return this.#joiner.onBeacon(beacon);
    if (beacon.hops >= this.place.hops) return;
    const sighting = sightingOf(beacon, this.link);
    if (this.#accepts(sighting)) this.#climber?.consider(sighting);
  }

  #onResponse(response: AssociationResponse): void {
    const higher = this.#climber?.onResponse(response);
    if (higher) this.#join(higher);
    else this.#joiner.onResponse(response);
  }

  #accepts({ channel, rssi, lqi, beacon: { panId, source, hops } }: Sighting): boolean {
    return this.options.acceptParent?.({ channel, panId, address: source, hops, rssi, lqi }) ?? true;
  }

  #checkParent(maxSilence: Microseconds): void {
    const payload = new ByteWriter(12).u64le(this.context.board.eui64).u32le(Math.ceil(maxSilence / 1e6));
    this.#sendToParent("parent", DataType.parentCheck, payload.finish());
  }

  /** @param to The final destination: the parent itself, or this node's own address. */
  #sendToParent(to: "parent" | "address", type: number, payload: Uint8Array): void {
    const { place } = this;
    if (place) this.sendDataUp({ finalDestination: place[to], origin: place.address, type, payload });
  }

  #onParentStatus(parentHops: number | undefined, place: Place): void {
    if (parentHops === undefined) return this.context.drop("truncated-frame");
    // Too deep to be reached. Hop counts also grow to this if the tree should ever hold a loop.
    if (parentHops >= this.link.maxHops) return this.#onRelease();
    this.#watch.reassure();
    if (parentHops + 1 !== place.hops) this.#settle(atDepth(place, parentHops + 1));
  }

  #onRelease(): void {
    this.#leave((resume) => (this.branch ? this.branch.released(resume) : resume()));
  }

  #join(place: Place): void {
    this.link.tune(place);
    this.#watch.reassure();
    this.#settle(place);
    this.mac.emit("joined", place);
  }

  #settle(place: Place): void {
    this.place = this.mac.network = place;
    this.#climber?.update(place);
    this.branch?.placed(place);
  }

  #leave(farewell = (resume: () => void) => resume()): void {
    const { place } = this;
    if (!place) return;
    this.place = this.mac.network = undefined;
    this.#climber?.update(undefined);
    this.#watch.stop();
    this.link.flush();
    farewell(() => {
      // Searching takes the address from the radio, which so stops acknowledging frames that could go nowhere.
      if (this.link.isOpen) this.#joiner.start();
    });
    this.mac.emit("left", place);
  }
}
