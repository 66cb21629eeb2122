import type { LinkAttributes } from "./codec/links";
import type { Code, Method } from "./codec/message";
import type { CoapOptions } from "./codec/options";

/** A request as a handler gets it: whole, however many blocks it came in. */
export interface CoapRequest {
  readonly method: Method;
  /** Such as `/node/name`, with its segments percent-encoded. */
  readonly path: string;
  readonly options: CoapOptions;
  readonly payload: Uint8Array;
  /** The client's. */
  readonly address: string;
}

/** What a handler answers. The server cuts it into blocks. */
export interface CoapAnswer {
  /** Default: `2.05` for GET, `2.02` for DELETE, and else `2.04`. */
  readonly code?: Code;
  readonly options?: CoapOptions;
  readonly payload?: Uint8Array | string;
}

/** If it throws, the answer is `5.00`. If it takes over a second, the answer follows its acknowledgement. */
export type CoapHandler = (request: CoapRequest) => CoapAnswer | Promise<CoapAnswer>;

/** Something that a node serves. The server also calls `GET` to notify observers, and to judge If-Match and If-None-Match. */
export interface CoapResource extends Readonly<Partial<Record<Method, CoapHandler>>> {
  /** For `/.well-known/core`. */
  readonly attributes?: LinkAttributes;
  /** Notifications are confirmable, unless this says otherwise. Then the first and every tenth still are. */
  readonly observable?: boolean | "non-confirmable";
  /** It also answers for every path below its own that has no resource. */
  readonly subtree?: boolean;
}

/** A resource that is being served. */
export interface ServedResource {
  /** Notifies the observers: all, or in a subtree those of this path. */
  changed(path?: string): void;
  /** Its observers get `4.04`. */
  remove(): void;
}

/** What a client asks. */
export interface CoapQuestion {
  /** Default `GET`. */
  readonly method?: Method;
  /** `block1` and `block2` give only the sizes to begin with. */
  readonly options?: CoapOptions;
  readonly payload?: Uint8Array | string;
  /** Default true. */
  readonly confirmable?: boolean;
}

/** What a client gets: whole, however many blocks it came in. */
export interface CoapResponse {
  readonly code: Code;
  readonly options: CoapOptions;
  readonly payload: Uint8Array;
}

/** A node's CoAP server and client, which share its port 5683. */
export interface Coap {
  /** @throws RangeError for a path that does not begin with a slash, or is taken. */
  serve(path: string, resource: CoapResource): ServedResource;
  /**
   * Resolves with the response, whatever its code. Rejects if there is none, or the URI is not such as
   * `coap://[2001:db8::1]/path?query`.
   */
  request(uri: string, question?: CoapQuestion): Promise<CoapResponse>;
  /**
   * Tells the listener of a resource's state and of each change, in order. Whenever the last has passed its Max-Age,
   * as after an error or the server's restart, it registers again.
   *
   * @returns A function that ends this.
   * @throws RangeError for a bad URI.
   */
  observe(
    uri: string,
    listener: (response: CoapResponse) => void,
    question?: Pick<CoapQuestion, "options" | "confirmable">,
  ): () => void;
}
