import type { Lifecycle, NodeContext } from "@rum-mesh/core";
import { addressPayload, dataFrame, signal } from "../frames/data";
import { COORDINATOR, DataType, MAX_ADDRESS, RELEASE_ALONE } from "../frames/fields";
import type { AssociationResponse, Beacon, DataFrame, RumFrame } from "../frames/types";
import { decodeEcho, decodeStatus, NO_PATH } from "../frames/upkeep";
import type { FrameListener } from "../link/link";
import type { Member } from "./member";
import type { Uplink } from "./uplink";

/** What a router does with the frames that are not for the member in it. */
export interface Relay {
  /** Tells whether the frame is dealt with, or is left for the member. */
  onFrame(frame: Exclude<RumFrame, Beacon | AssociationResponse>, uplink: Uplink): boolean;
}

/** Hands each frame that a router or end node receives to the part that it concerns. */
export class Reception implements FrameListener, Lifecycle {
  constructor(
    private readonly context: NodeContext,
    private readonly member: Member,
    private readonly relay?: Relay,
  ) {}

  async start(): Promise<void> {
    await this.member.link.open(this);
    this.member.start();
  }

  async stop(): Promise<void> {
    this.member.stop();
    await this.member.link.close();
  }

  onFrame(frame: RumFrame): void {
    const { member, relay } = this;
    const { uplink } = member;
    if (frame.kind === "beacon") return member.onBeacon(frame);
    if (frame.kind === "association-response") return member.onResponse(frame);
    if (!uplink)
      return frame.kind === "beacon-request"
        ? member.onBeaconRequest(frame)
        : this.context.drop("not-joined");

    if (frame.kind === "data") {
      if (frame.type === DataType.probeAnswer) return member.onProbeAnswer(frame);
      if (frame.type === DataType.dismissal && frame.source === uplink.address)
        return member.sleeper?.onDismissal(frame.payload[0]);
      if (frame.source === uplink.address) uplink.heard(frame);
    }
    if (relay?.onFrame(frame, uplink) || frame.kind === "beacon-request") return;
    if (frame.kind === "data" && frame.finalDestination === uplink.place.address) this.#onData(frame, uplink);
    else this.context.drop("not-a-router");
  }

  #onData(frame: DataFrame, uplink: Uplink): void {
    const { member } = this;
    const fromParent = frame.source === uplink.address;
    switch (frame.type) {
      case DataType.parentStatus:
        return fromParent ? this.#onUpkeep(frame, uplink) : this.#disavow(frame, uplink);
      case DataType.release:
      case DataType.echo:
        return fromParent ? this.#onUpkeep(frame, uplink) : this.context.drop("not-from-parent");
      case DataType.herald:
        return;
      case DataType.dropChild:
        return frame.origin === COORDINATOR
          ? member.outbox.heralds?.onAnswer()
          : this.context.drop("not-from-coordinator");
      case DataType.slowDown:
      case DataType.missed:
        return fromParent ? undefined : this.context.drop("not-from-parent");
      case DataType.pingResponse:
        if (!fromParent || frame.origin !== COORDINATOR) break;
        uplink.onWord();
        member.onUplinkChange();
    }
    member.sleeper?.onTraffic();
    member.mac.deliver(frame);
  }

  /** The sender takes this node for its child, so the coordinator's word of the move never reached it. */
  #disavow({ source }: DataFrame, { place }: Uplink): void {
    this.context.drop("not-from-parent");
    if (source > MAX_ADDRESS) return;
    const farewell = signal(place.address, source, DataType.dropChild, addressPayload(place.address));
    this.member.link.send(dataFrame(source, farewell));
  }

  #onUpkeep({ type, payload }: DataFrame, uplink: Uplink): void {
    const { member } = this;
    if (type === DataType.echo) return this.#onEcho(payload, uplink);
    if (type === DataType.release) {
      if (payload[0] !== RELEASE_ALONE) return member.leave();
      uplink.isDisowned = true;
    } else if (type === DataType.parentStatus) {
      const status = decodeStatus(payload);
      if (!status) return this.context.drop("truncated-frame");
      // Too deep to be reached. Hop counts also grow to this if the tree should ever hold a loop.
      if (status.hops >= member.link.maxHops && status.hops !== NO_PATH.hops) return member.leave();
      uplink.onStatus(status);
    }
    member.onUplinkChange();
  }

  /** Another node's echo shows that Atmel's coordinator has restarted and given the address again. The later holder keeps it. */
  #onEcho(payload: Uint8Array, uplink: Uplink): void {
    const echo = decodeEcho(payload);
    if (!echo) this.context.drop("truncated-frame");
    else if (echo.eui64 === this.member.eui64) this.member.onEcho();
    else if (echo.age < uplink.age) this.member.leave();
    else uplink.echo();
  }
}
