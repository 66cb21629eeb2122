import { equalBytes, toHex } from "@rum-mesh/bytes";
import type { CoapQuestion, CoapResponse } from "../api";
import { classOf, type CoapMessage } from "../codec/message";
import { type CoapOptions, criticalUnknown } from "../codec/options";
import { bytesOf } from "../codec/text";
import type { Host } from "../host";
import { checked, type Content, EXCHANGE_LIFETIME, type Failure } from "../messaging/messaging";
import { keyOf, type Peer } from "../messaging/peer";

const TOKEN_LENGTH = 4;
/** Of a response's body. */
const MAX_BODY = 1024 * 1024;
/** A body that changes while it is fetched is begun anew this often. */
const MAX_RESTARTS = 4;
const FAILURES: Record<Failure | "stopped", string> = {
  timeout: "it did not answer",
  reset: "it refused the message",
  "queue-full": "too many messages are waiting",
  stopped: "this node has stopped",
};

/** Matches responses to requests by their tokens, and carries whole bodies both ways (RFC 7959). */
export class Client {
  /** By peer and token. */
  readonly #listeners = new Map<string, (response: CoapMessage) => void>();
  readonly #aborts = new Set<() => void>();

  constructor(readonly host: Host) {}

  onResponse(response: CoapMessage, peer: Peer): boolean {
    const listener = this.#listeners.get(keyOf(peer, toHex(response.token)));
    if (!listener || criticalUnknown(response.options) !== undefined) return false;
    listener(response);
    return true;
  }

  stop(): void {
    for (const abort of this.#aborts) abort();
  }

  /** Takes a new token, whose responses go to the listener until `close`. */
  listen(peer: Peer, listener: (response: CoapMessage) => void): { token: Uint8Array; close: () => void } {
    const token = Uint8Array.from({ length: TOKEN_LENGTH }, () => this.host.board.random.below(0x100));
    const key = keyOf(peer, toHex(token));
    if (this.#listeners.has(key)) return this.listen(peer, listener);
    this.#listeners.set(key, listener);
    return { token, close: () => this.#listeners.delete(key) };
  }

  async request(peer: Peer, question: CoapQuestion): Promise<CoapResponse> {
    return this.complete(peer, question, await this.#upload(peer, question));
  }

  /** Fetches the blocks that follow a response's first. */
  async complete(peer: Peer, question: CoapQuestion, response: CoapResponse): Promise<CoapResponse> {
    const { method = "GET", options } = question;
    let [first, body, restarts] = [response, [...response.payload], 0];
    let last: CoapResponse;
    for (let block2 = first.options.block2; block2?.more; block2 = last.options.block2) {
      if (body.length > MAX_BODY) throw failed(peer, `its answer has over ${MAX_BODY} bytes`);
      const ask = (index: number) =>
        this.#exchange(peer, question, {
          ...options,
          block1: undefined,
          block2: { ...block2, index, more: false },
        });
      last = await ask(body.length / block2.size);
      if (classOf(last.code) !== 2) return last;
      if (!haveOneTag(first, last)) {
        if (method !== "GET" || ++restarts > MAX_RESTARTS) throw failed(peer, "its answer keeps changing");
        [first, body] = [(last = await ask(0)), []];
      }
      const { index = 0, size = 0, more = false } = last.options.block2 ?? {};
      if (index * size !== body.length || (more && last.payload.length !== size))
        throw failed(peer, "it sent a wrong block");
      body.push(...last.payload);
    }
    return {
      code: first.code,
      options: { ...first.options, block2: undefined },
      payload: Uint8Array.from(body),
    };
  }

  /** Sends the body, and gives the first response to all of it. */
  async #upload(peer: Peer, question: CoapQuestion): Promise<CoapResponse> {
    const { options = {} } = question;
    const body = bytesOf(question.payload);
    let size = options.block1?.size ?? this.host.blockSize(peer);
    if (body.length <= size) return this.#exchange(peer, question, { ...options, block1: undefined }, body);
    for (let offset = 0; ;) {
      const block1 = { index: offset / size, more: offset + size < body.length, size };
      const own = {
        block1,
        size1: offset === 0 ? body.length : undefined,
        block2: block1.more ? undefined : options.block2,
      };
      const response = await this.#exchange(
        peer,
        question,
        { ...options, ...own },
        body.subarray(offset, offset + size),
      );
      const wanted = response.options.block1?.size ?? size;
      if (response.code === "4.13" && wanted < size) offset = 0;
      else if (block1.more && classOf(response.code) === 2) offset += size;
      else return response;
      size = Math.min(size, wanted);
    }
  }

  #exchange(
    peer: Peer,
    { method = "GET", confirmable = true }: CoapQuestion,
    options: CoapOptions,
    payload: Uint8Array = new Uint8Array(0),
  ): Promise<CoapResponse> {
    return new Promise((resolve, reject) => {
      const request = checked({ code: method, token: new Uint8Array(0), options, payload });
      const end = (outcome: CoapResponse | keyof typeof FAILURES): void => {
        this.#aborts.delete(abort);
        timer.stop();
        close();
        giveUp();
        if (typeof outcome === "string") reject(failed(peer, FAILURES[outcome]));
        else resolve({ code: outcome.code, options: outcome.options, payload: outcome.payload });
      };
      const abort = () => end("stopped");
      const timer = this.host.clock.timer(() => end("timeout"));
      const { token, close } = this.listen(peer, end);
      const content: Content = { ...request, token };
      this.#aborts.add(abort);
      // A confirmable request has its own limit until it is acknowledged.
      if (!confirmable) timer.start(EXCHANGE_LIFETIME);
      const giveUp = this.host.messaging().send(peer, {
        confirmable,
        content: () => content,
        done: (failure) => (failure ? end(failure) : void timer.start(EXCHANGE_LIFETIME)),
      });
    });
  }
}

function haveOneTag(one: CoapResponse, other: CoapResponse): boolean {
  const [[a], [b]] = [one.options.etag ?? [], other.options.etag ?? []];
  return !a || !b || equalBytes(a, b);
}

function failed({ address }: Peer, cause: string): Error {
  return new Error(`The CoAP request to ${address} failed: ${cause}`);
}
