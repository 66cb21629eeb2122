import { malformed, toHex } from "@rum-mesh/bytes";
import {
  type Cipher,
  decodeFrame,
  decodeHeader,
  type Frame,
  type FrameHeader,
  MAX_FRAME_LENGTH,
  unsecureFrame,
} from "@rum-mesh/ieee802154";
import { encodePacket } from "@rum-mesh/ipv6";
import { DataType, decodeRumFrame, openRumFrame } from "@rum-mesh/mac";
import type { Explainer } from "@rum-mesh/points";
import {
  compressionOf,
  isPoll,
  linkIdentifier,
  LowpanReceiver,
  type Reception,
  rumLink,
} from "@rum-mesh/sixlowpan";
import { Contexts } from "./contexts";
import { decode2015, isOf2015 } from "./frames-2015";
import { explainHeader, summariseAck, summariseFrame } from "./generic";
import { Journeys } from "./journeys";
import { explainPacket } from "./packets";
import { evidenceOf, explainRum } from "./rum";
import { addressField, addressText, flag } from "./text";
import type { DecodedFrame, LostPacket } from "./types";

/** Each hop of a fragmented packet takes one. */
const REASSEMBLY_BUFFERS = 128;
/** Payloads that start below this are another protocol's (RFC 4944, 5.1). */
const FIRST_LOWPAN_DISPATCH = 0x40;

/** What a decoder can be told. */
export interface DecoderOptions {
  /** Compression contexts by number, such as `{ 1: "2001:db8:1e1:1::/64" }`. They win over advertised ones. */
  readonly contexts?: Readonly<Record<number, string>>;
  /** Reads data frames as RUM, or as 6LoWPAN straight in 802.15.4. Default: whichever each PAN shows itself to be. */
  readonly protocol?: "rum" | "6lowpan";
  /** They read applications' payloads. `EXPLAINERS` of `@rum-mesh/assembly` has the sensor's and TFTP's. Default: none. */
  readonly explainers?: readonly Explainer[];
  /** Whether to give each whole packet as `ipv6`, which takes time. Default true. */
  readonly packets?: boolean;
  /** The network key, and a cipher such as `nodeCrypto()`. Without them a secured frame is only labelled. */
  readonly security?: { readonly key: Uint8Array; readonly cipher: Cipher };
}

/** Explains one stream of frames. It remembers fragments and, for each PAN, its contexts and whether it is RUM. */
export interface Decoder {
  /**
   * Never throws: a frame that cannot be read has a `problem`.
   *
   * @param frame Without its FCS.
   * @param time In microseconds, on any clock. Fragments wait 60 s for each other.
   */
  decode(frame: Uint8Array, time?: number): DecodedFrame;
  /** Gives up the packets that still lack fragments, and names them. */
  end(): LostPacket[];
}

/**
 * Makes a decoder.
 *
 * @throws RangeError for a context that is not a prefix, or has no number from 0 to 15.
 */
export function createDecoder(options: DecoderOptions = {}): Decoder {
  return new StreamDecoder(options);
}

class StreamDecoder implements Decoder {
  readonly #contexts: Contexts;
  readonly #explainers: readonly Explainer[];
  readonly #journeys = new Journeys();
  readonly #rumPans = new Set<number>();
  readonly #receiver = new LowpanReceiver({
    buffers: REASSEMBLY_BUFFERS,
    onDrop: (problem, packet) => this.#lost.push({ problem, ...packet }),
    onOverlap: () => (this.#hasOverlapped = true),
  });
  /** These two are of the frame in hand. */
  readonly #lost: LostPacket[] = [];
  #hasOverlapped = false;

  constructor(private readonly options: DecoderOptions) {
    this.#contexts = new Contexts(options.contexts ?? {});
    this.#explainers = options.explainers ?? [];
  }

  decode(bytes: Uint8Array, time = 0): DecodedFrame {
    const out = isOf2015(bytes) ? this.#explain2015(bytes, time) : this.#explain(bytes, time);
    if (this.#lost.length > 0) out.lost = this.#lost.splice(0);
    if (this.#hasOverlapped || out.lost?.some(({ problem }) => problem === "fragment-overlap"))
      flag(out, "fragment-overlap");
    this.#hasOverlapped = false;
    return out;
  }

  end(): LostPacket[] {
    this.#receiver.end();
    return this.#lost.splice(0);
  }

  #explain2015(bytes: Uint8Array, time: number): DecodedFrame {
    const read = decode2015(bytes, this.options.security);
    if (read.kind === "malformed") return unreadable(read.reason);
    const { frame, fields, security, problem } = read;
    const out = explainHeader(frame);
    Object.assign(out, { mac: { ...out.mac, ...fields } }, security && { security });
    if (problem === undefined) this.#explainAsPlain(out, { ...frame, secured: false }, time);
    else out.summary = summariseFrame(frame);
    if (frame.kind === "ack" && fields.sequence === undefined) out.summary = "ACK";
    if (problem !== undefined) flag(out, problem);
    return out;
  }

  #explain(bytes: Uint8Array, time: number): DecodedFrame {
    // Only the header, because copying a payload that RUM will read by itself would take a tenth of the time.
    const header = bytes.length > MAX_FRAME_LENGTH ? malformed("oversized-frame") : decodeHeader(bytes);
    if (header.kind === "malformed") return unreadable(header.reason);
    const out = explainHeader(header);
    const whole = () => decodeFrame(bytes) as Frame;
    if (header.secured) this.#explainSecured(out, whole(), bytes, time);
    else if (header.kind === "ack") out.summary = summariseAck(header);
    else if (!this.#explainAsRum(out, header, bytes, time, whole)) this.#explainAsPlain(out, whole(), time);
    return out;
  }

  #explainSecured(out: DecodedFrame, frame: Frame, bytes: Uint8Array, time: number): void {
    out.summary = summariseFrame(frame);
    if (!this.options.security) return flag(out, "encrypted");
    const { key, cipher } = this.options.security;
    const result = unsecureFrame(frame, key, cipher);
    if (result.kind === "malformed") return flag(out, result.reason);
    const opened = openRumFrame(bytes, key, cipher);
    out.security = { ...result.security };
    const plain = opened.kind === "opened" ? opened.bytes : bytes;
    if (!this.#explainAsRum(out, frame, plain, time, () => result.frame))
      this.#explainAsPlain(out, result.frame, time);
  }

  /**
   * @param bytes The frame as RUM would have it.
   * @returns Whether the frame is RUM's, sound or not.
   */
  #explainAsRum(
    out: DecodedFrame,
    header: FrameHeader,
    bytes: Uint8Array,
    time: number,
    whole: () => Frame,
  ): boolean {
    const { protocol } = this.options;
    if (protocol === "6lowpan") return false;
    const panId = panOf(header);
    const rum = decodeRumFrame(bytes);
    const evidence = rum.kind === "malformed" ? "none" : evidenceOf(rum);
    if (evidence === "certain") this.#rumPans.add(panId);
    if (protocol !== "rum" && evidence === "none" && !this.#rumPans.has(panId)) return false;

    if (rum.kind === "malformed") {
      if (protocol !== "rum" && rum.reason === "not-rum") return false;
      out.summary = summariseFrame(whole());
      flag(out, rum.reason);
      return true;
    }
    explainRum(out, rum, this.#explainers);
    const hasPacket = rum.kind === "data" && rum.type === DataType.sixlowpan && !isPoll(rum.payload);
    if (!hasPacket || this.#journeys.recall(out, rum)) return true;
    const link = rumLink(compressionOf(rum.payload), rum, this.#contexts.of(panId, true));
    this.#explainLowpan(out, panId, this.#receiver.receive(rum.payload, link, time, hopOf(header)));
    this.#journeys.remember(out, rum);
    return true;
  }

  #explainAsPlain(out: DecodedFrame, frame: Frame, time: number): void {
    out.summary = summariseFrame(frame);
    if (frame.kind !== "data" || frame.payload.length === 0) return;
    if ((frame.payload[0] ?? 0) < FIRST_LOWPAN_DISPATCH) return flag(out, "unknown-payload");

    const panId = panOf(frame);
    const [source, destination] = [linkIdentifier(frame.source ?? 0), linkIdentifier(frame.destination ?? 0)];
    const link = { source, destination, contexts: this.#contexts.of(panId, false) };
    const reception = this.#receiver.receive(frame.payload, link, time, hopOf(frame));
    const { header, fragment } = reception;
    if (header ?? fragment) this.#explainLowpan(out, panId, reception);
    else flag(out, "unknown-payload");
  }

  #explainLowpan(
    out: DecodedFrame,
    panId: number,
    { header, mesh, broadcastSequence, fragment, result }: Reception,
  ): void {
    out.protocol = "6LoWPAN";
    out.lowpan = {
      header,
      mesh: mesh && {
        ...mesh,
        origin: addressField(mesh.origin),
        finalDestination: addressField(mesh.finalDestination),
      },
      broadcastSequence,
      fragment: fragment && { size: fragment.size, tag: fragment.tag, offset: fragment.offset },
    };
    if (result.kind === "ipv6") {
      if (this.options.packets ?? true) out.ipv6 = toHex(encodePacket(result));
      const advertisement = explainPacket(out, result, this.#explainers);
      if (!advertisement) return;
      this.#contexts.learn(panId, out.rum !== undefined, advertisement);
      this.#journeys.forget();
      return;
    }
    out.summary = fragment
      ? `fragment at ${fragment.offset} of ${fragment.size} bytes, tag ${fragment.tag}`
      : `${header ?? "unknown"} header`;
    if (result.kind === "malformed") flag(out, result.reason);
    else if (result.repeated) out.summary += ", repeated";
  }
}

function unreadable(problem: string): DecodedFrame {
  const out: DecodedFrame = { protocol: "802.15.4", source: "", destination: "", summary: "" };
  flag(out, problem);
  return out;
}

function panOf({ sourcePanId, destinationPanId }: FrameHeader): number {
  return sourcePanId ?? destinationPanId ?? 0;
}

function hopOf(header: FrameHeader): string {
  return `${panOf(header)} ${addressText(header.source)} ${addressText(header.destination)}`;
}
