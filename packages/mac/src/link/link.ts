import { malformed, type Malformed } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import {
  type Address,
  BROADCAST,
  checkChannel,
  hopTime,
  MAX_FRAME_LENGTH,
  type Phy,
  PHYS,
} from "@rum-mesh/ieee802154";
import type { Network, RadioOptions } from "../api";
import { dataFrame } from "../frames/data";
import { decodeRumFrame } from "../frames/decode";
import { encodeOutgoing, type Outgoing } from "../frames/encode";
import { DataType, MAX_PAYLOAD, MAX_ROUTE_LENGTH } from "../frames/fields";
import { KEYED_OVERHEAD } from "../frames/keyed";
import type { RumFrame } from "../frames/types";
import { checkRange } from "../options";
import { DuplicateFilter } from "./duplicates";
import { LinkSecurity } from "./security";
import { type Done, Transmitter } from "./transmitter";

/** How often a frame for one neighbour is given to the radio, which itself sends it up to four times. */
const TRIES = 5;
/** In times of a full frame's hop: 12 ms at 250 kb/s. It doubles with each try. */
const FIRST_RETRY_WINDOW = 2;
/** In the same unit: longer than a sender can keep trying. */
const DUPLICATE_LIFETIME = 256;

const DEFAULT_NETWORK_ID = 6;
const DUPLICATE = malformed("duplicate");

/** Gets the frames that a link receives. */
export interface FrameListener {
  onFrame(frame: RumFrame): void;
}

/** One hop in either direction: frames to and from the neighbours, with retries and without duplicates. */
export class Link {
  readonly phy: Phy;
  /** The channels that this node may use. */
  readonly channels: readonly number[];
  readonly networkId: number;
  readonly maxPayload: number;
  /** The deepest that a node can be: a routing frame must hold all routers but the top one. */
  readonly maxHops: number;
  /** Signal strength and link quality of the last frame received. */
  rssi = 0;
  lqi = 0;
  /** What the radio is tuned to. */
  channel = 0;
  isOpen = false;

  readonly #transmitter: Transmitter;
  readonly #duplicates: DuplicateFilter;
  readonly #security: LinkSecurity | undefined;
  #listener: FrameListener | undefined;
  #sequence: number;
  #panId = BROADCAST;
  #address = BROADCAST;

  constructor(
    private readonly context: NodeContext,
    private readonly options: RadioOptions,
  ) {
    this.phy = PHYS[context.board.radio.phy];
    if (options.channel !== undefined) checkChannel(this.phy, options.channel);
    checkRange("panId", options.panId, 0, BROADCAST - 1);
    checkRange("networkId", options.networkId, 0, 0xff);
    this.channels = options.channel === undefined ? this.phy.channels : [options.channel];
    this.networkId = options.networkId ?? DEFAULT_NETWORK_ID;

    this.#security =
      options.key && new LinkSecurity(context, options.key, (neighbour) => this.#askToSkip(neighbour));
    const overhead = options.key ? KEYED_OVERHEAD : 0;
    this.maxPayload = MAX_PAYLOAD - overhead;
    this.maxHops = MAX_ROUTE_LENGTH - overhead / 2 + 2;

    const fullHop = hopTime(this.phy, MAX_FRAME_LENGTH);
    this.#transmitter = new Transmitter(context, FIRST_RETRY_WINDOW * fullHop);
    this.#duplicates = new DuplicateFilter(context.board.clock, DUPLICATE_LIFETIME * fullHop);
    this.#sequence = context.board.random.below(0x100);
  }

  async open(listener: FrameListener): Promise<void> {
    const { radio, eui64 } = this.context.board;
    this.#listener = listener;
    await radio.open(this.#receive.bind(this));
    this.isOpen = true;
    const txPower = this.options.demoMode ? -Infinity : this.options.txPower;
    radio.configure(txPower === undefined ? { eui64 } : { eui64, txPower });
  }

  async close(): Promise<void> {
    this.isOpen = false;
    this.flush();
    await this.context.board.radio.close();
  }

  /** Sets what the radio listens to, and what later frames give as their PAN and source. */
  tune({
    channel,
    panId,
    address = BROADCAST,
  }: Pick<Network, "channel" | "panId"> & { address?: number }): void {
    this.channel = channel;
    this.#panId = panId;
    this.#address = address;
    this.context.board.radio.configure({ channel, panId, shortAddress: address });
  }

  send(frame: Outgoing, done?: Done, tries = TRIES): void {
    if (!this.isOpen) return done?.("not-joined");
    this.#sequence = (this.#sequence + 1) & 0xff;
    let bytes: Uint8Array | undefined = encodeOutgoing(frame, this.#sequence, this.#panId, this.#address);
    const { kind } = frame;
    if (kind === "association-response") this.#duplicates.forget(frame.address);
    if (kind === "association-request") this.#security?.skipBlock();
    if (this.#security && kind !== "beacon-request") bytes = this.#security.seal(bytes);
    const broadcast = kind === "beacon" || kind === "beacon-request";
    if (bytes) return this.#transmitter.send(bytes, broadcast ? 1 : tries, done);
    this.context.drop("counter-used-up");
    done?.("not-joined");
  }

  /** Fails all that waits to be sent, because the node has left its network. */
  flush(): void {
    this.#transmitter.flush("not-joined");
  }

  #receive(bytes: Uint8Array, rssi: number, lqi: number): void {
    const frame = this.#security ? this.#security.open(bytes) : this.#decode(bytes);
    if (!frame) return;
    if (frame.kind === "malformed") return this.context.drop(frame.reason);
    this.rssi = rssi;
    this.lqi = lqi;
    this.#listener?.onFrame(frame);
  }

  #decode(bytes: Uint8Array): RumFrame | Malformed {
    const frame = decodeRumFrame(bytes);
    const sender = acknowledgedSender(frame);
    return sender !== undefined && this.#duplicates.isRepeat(sender, bytes) ? DUPLICATE : frame;
  }

  #askToSkip(neighbour: number): void {
    if (this.#address === BROADCAST) return;
    const payload = new Uint8Array(0);
    this.send(
      dataFrame(neighbour, {
        finalDestination: neighbour,
        origin: this.#address,
        type: DataType.skipCounter,
        payload,
      }),
    );
  }
}

/** Who sent a frame that asks for an ACK, and may therefore send it again. */
function acknowledgedSender(frame: RumFrame | Malformed): Address | undefined {
  const { kind } = frame;
  if (kind === "beacon" || kind === "beacon-request" || kind === "malformed") return undefined;
  return kind === "association-request" ? frame.eui64 : frame.source;
}
