// The server's side of block-wise transfer (RFC 7959).
import { ByteWriter, fnv1a } from "@rum-mesh/bytes";
import { type Clock, seconds } from "@rum-mesh/hal";
import type { CoapResponse } from "../api";
import type { CoapMessage } from "../codec/message";
import { Expiring } from "../messaging/expiring";
import { keyOf, type Peer } from "../messaging/peer";
import { refusal } from "./answers";

/** Of a request's body. */
const MAX_BODY = 16 * 1024;
/** Each of bodies that are coming in, and of those that are being fetched. */
const TRANSFERS = { entries: 16, lifetime: seconds(247) };

/** All the blocks of a transfer have this in common. */
const transferOf = (peer: Peer, { code, options }: CoapMessage) =>
  keyOf(peer, code, options.uriPath, options.uriQuery, options.accept);

/** Puts requests together, and cuts responses up. */
export class Blocks {
  readonly #uploads: Expiring<Uint8Array>;
  readonly #downloads: Expiring<CoapResponse>;

  constructor(clock: Clock) {
    this.#uploads = new Expiring(clock, TRANSFERS);
    this.#downloads = new Expiring(clock, TRANSFERS);
  }

  /** The request's whole body, or else the response to this part of it. */
  gather(request: CoapMessage, peer: Peer): Uint8Array | CoapResponse {
    const { block1, size1 = 0 } = request.options;
    if (!block1) return request.payload;
    const key = transferOf(peer, request);
    const offset = block1.index * block1.size;
    const length = offset + request.payload.length;
    const before = offset === 0 ? new Uint8Array(0) : this.#uploads.get(peer, key);
    if (Math.max(size1, length) > MAX_BODY) return { ...refusal("4.13"), options: { size1: MAX_BODY } };
    if (before?.length !== offset) return refusal("4.08", "A block is missing");
    if (block1.more && request.payload.length !== block1.size)
      return refusal("4.00", "The block is not full");

    const body = new Uint8Array(length);
    body.set(before);
    body.set(request.payload, offset);
    this.#uploads.delete(peer, key);
    if (!block1.more) return body;
    this.#uploads.set(peer, key, body);
    return { code: "2.31", options: { block1 }, payload: new Uint8Array(0) };
  }

  /** The response whose earlier blocks this client has had, so that all are of one state. */
  begun(request: CoapMessage, peer: Peer): CoapResponse | undefined {
    return this.#downloads.get(peer, transferOf(peer, request));
  }

  /** The block that the request asks for, of at most `largest` bytes. */
  cut(response: CoapResponse, request: CoapMessage, peer: Peer, largest: number): CoapResponse {
    const { payload, options } = response;
    const { block2, size2 } = request.options;
    if (!block2 && payload.length <= largest) return response;
    const size = Math.min(largest, block2?.size ?? largest);
    const offset = block2 ? block2.index * block2.size : 0;
    if (offset > 0 && offset >= payload.length) return refusal("4.02", "There is no such block");
    if (payload.length > size) this.#downloads.set(peer, transferOf(peer, request), response);
    return {
      ...response,
      options: {
        ...options,
        etag:
          options.etag ??
          (payload.length > size ? [new ByteWriter().u32be(fnv1a(payload)).finish()] : undefined),
        block2: { index: offset / size, more: offset + size < payload.length, size },
        size2: size2 === undefined ? undefined : payload.length,
      },
      payload: payload.subarray(offset, offset + size),
    };
  }
}
