import { toHex } from "@rum-mesh/bytes";
import { causeOf } from "@rum-mesh/core";
import type { CoapResource, CoapResponse, ServedResource } from "../api";
import { formatLinks } from "../codec/links";
import { type CoapMessage, ContentFormat, METHODS } from "../codec/message";
import { criticalUnknown } from "../codec/options";
import { pathOf, segmentsOf } from "../codec/uri";
import type { Host } from "../host";
import type { Content } from "../messaging/messaging";
import { keyOf, type Peer } from "../messaging/peer";
import { answer, isSuccess, refusal } from "./answers";
import { Blocks } from "./blocks";
import { Observer } from "./observer";

const DISCOVERY = "/.well-known/core";
/** Past these a registration is answered as a plain GET. */
const MAX_OBSERVERS = { inAll: 256, perAddress: 128 };
/** Requests whose handlers have yet to answer. A further one gets `5.03`. */
const MAX_BUSY = 64;
const LARGEST_BLOCK = 1024;
const OBSERVE = { register: 0, modulus: 2 ** 24 };

interface Registration {
  readonly observer: Observer;
  readonly resource: CoapResource;
  readonly path: string;
  readonly address: string;
}

/** Finds the resource for each request, and keeps the lists of observers. */
export class Server {
  readonly #resources = new Map<string, CoapResource>();
  /** By peer and token. */
  readonly #registrations = new Map<string, Registration>();
  readonly #blocks: Blocks;
  #sequence = 1;
  #busy = 0;

  constructor(private readonly host: Host) {
    this.#blocks = new Blocks(host.clock);
    this.#resources.set(DISCOVERY, {
      GET: ({ options }) => ({
        options: { contentFormat: ContentFormat.links },
        payload: this.#list(options.uriQuery),
      }),
    });
  }

  serve(given: string, resource: CoapResource): ServedResource {
    if (!given.startsWith("/"))
      throw new RangeError(`A resource's path begins with a slash, unlike "${given}"`);
    const path = pathOf(segmentsOf(given));
    if (this.#resources.has(path)) throw new RangeError(`This node serves ${path} already`);
    this.#resources.set(path, resource);
    return {
      changed: (only) => this.#notify(resource, only),
      remove: () => {
        if (this.#resources.get(path) === resource) this.#resources.delete(path);
        this.#notify(resource);
      },
    };
  }

  onRequest(request: CoapMessage, peer: Peer, respond: (response: Content) => void): void {
    const { token, options, type } = request;
    if (type === "NON" && criticalUnknown(options) !== undefined) return this.host.drop("bad-coap-option");
    if (this.#busy === MAX_BUSY) return respond({ ...refusal("5.03"), options: { maxAge: 5 }, token });
    this.#busy++;
    void this.#process(request, peer).then((response) => {
      this.#busy--;
      respond({ ...response, token });
    });
  }

  async #process(request: CoapMessage, peer: Peer): Promise<CoapResponse> {
    const { options, code } = request;
    const { block1, block2 } = options;
    const unknown = criticalUnknown(options);
    if (unknown !== undefined) return refusal("4.02", `Option ${unknown} is not understood`);
    if (options.proxyUri ?? options.proxyScheme) return refusal("5.05");
    if (Math.max(block1?.size ?? 0, block2?.size ?? 0) > LARGEST_BLOCK)
      return refusal("4.00", "Bad block size");

    if (block2 && block2.index > 0) {
      const begun =
        this.#blocks.begun(request, peer) ?? (code === "GET" && (await this.#answer(request, peer)));
      return begun ? this.#cut(begun, request, peer) : refusal("4.08", "That response is gone");
    }
    const payload = this.#blocks.gather(request, peer);
    if (!(payload instanceof Uint8Array)) return payload;
    if (code === "GET" && options.observe !== undefined) return this.#register(request, peer);
    const response = this.#cut(await this.#answer({ ...request, payload }, peer), request, peer);
    return { ...response, options: { ...response.options, block1 } };
  }

  async #answer({ code, options, payload }: CoapMessage, { address }: Peer): Promise<CoapResponse> {
    const [path, method] = [pathOf(options.uriPath), METHODS.find((each) => each === code)];
    if (!method) return refusal("4.05", "Method not allowed");
    return answer(this.#find(path), { method, path, options, payload, address }).catch((error: unknown) => {
      this.host.drop("coap-handler-failed");
      return refusal("5.00", causeOf(error));
    });
  }

  #cut(response: CoapResponse, request: CoapMessage, peer: Peer): CoapResponse {
    const size = this.host.blockSize(peer);
    if (isSuccess(response)) return this.#blocks.cut(response, request, peer, size);
    // A diagnostic is not worth a transfer. It is cut between characters.
    let end = size;
    while (((response.payload[end] ?? 0) & 0xc0) === 0x80) end--;
    return { ...response, payload: response.payload.subarray(0, end) };
  }

  async #register(request: CoapMessage, peer: Peer): Promise<CoapResponse> {
    const { token, options } = request;
    const [key, path] = [keyOf(peer, toHex(token)), pathOf(options.uriPath)];
    const resource = this.#find(path);
    this.#registrations.get(key)?.observer.end();
    const read = async () => this.#cut(await this.#answer(request, peer), request, peer);
    if (options.observe !== OBSERVE.register || !resource?.observable || !this.#hasRoomFor(peer))
      return read();

    let format: number | undefined;
    const state = async (): Promise<CoapResponse> => {
      const response = await read();
      if (!isSuccess(response)) return response;
      const { contentFormat = format } = response.options;
      if (contentFormat !== (format ??= contentFormat)) return refusal("4.06", "Its format has changed");
      this.#sequence = (this.#sequence + 1) % OBSERVE.modulus;
      return { ...response, options: { ...response.options, observe: this.#sequence } };
    };
    // It is listed before the first state is read, so that no change falls between the two.
    const observer = new Observer(this.host.clock, this.host.messaging(), {
      ...{ peer, token, state, confirmable: resource.observable === true },
      onEnd: () => this.#registrations.delete(key),
    });
    this.#registrations.set(key, { observer, resource, path, address: peer.address });
    const first = await state();
    if (!isSuccess(first)) observer.end();
    return first;
  }

  #hasRoomFor(peer: Peer): boolean {
    const all = [...this.#registrations.values()];
    const own = all.filter(({ address }) => address === peer.address);
    if (all.length < MAX_OBSERVERS.inAll && own.length < MAX_OBSERVERS.perAddress) return true;
    this.host.drop("coap-observers-full");
    // Those who have gone without a word are found out, and make room for the next.
    for (const { observer } of own.length > 0 ? own.slice(0, 1) : all.slice(0, 1)) observer.changed();
    return false;
  }

  #notify(changed: CoapResource, only?: string): void {
    for (const { observer, resource, path } of this.#registrations.values())
      if (resource === changed && path === (only ?? path)) observer.changed();
  }

  #find(path: string): CoapResource | undefined {
    for (let above = path; above !== ""; above = above.slice(0, above.lastIndexOf("/"))) {
      const resource = this.#resources.get(above);
      if (resource && (above === path || resource.subtree)) return resource;
    }
    return undefined;
  }

  #list(filters: readonly string[] | undefined): string {
    const links = [...this.#resources].flatMap(([href, { attributes, observable }]) =>
      href === DISCOVERY ? [] : { href, attributes: { ...attributes, obs: Boolean(observable) } },
    );
    return formatLinks(links, filters);
  }
}
