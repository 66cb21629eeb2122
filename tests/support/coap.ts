import { Buffer } from "node:buffer";
import { COAP_PORT, coapEndpoint, decodeCoap, encodeCoap } from "@rum-mesh/coap";
import { seconds } from "@rum-mesh/hal";
import { parseAddress, udpPacket } from "@rum-mesh/ipv6";
import { addressOf, HOST, ipChain } from "./internet";

export const textOf = ({ payload }) => Buffer.from(payload).toString();
/** A body in which any byte out of place shows. */
export const bodyOf = (length) =>
  Array.from({ length }, (_, i) => i.toString(36))
    .join(" ")
    .slice(0, length);

/**
 * A node two hops from a host, which a test plays message by message. The coordinator has our client.
 * `lose` sees each CoAP message of the node's and the coordinator's, and loses it by returning true.
 */
export async function site({ plugins = () => [], ...options } = {}) {
  const self = { lose: () => false, sent: [] };
  const lossy = (endpoint, from) => ({
    ...endpoint,
    setup(context) {
      const passes = (bytes) => {
        const message = { ...decodeCoap(bytes), from, time: context.clock.now() };
        self.sent.push(message);
        return !self.lose(message);
      };
      const bind = (port, listener) => {
        const socket = context.udp.bind(port, (got) =>
          listener({ ...got, reply: (bytes) => passes(bytes) && got.reply(bytes) }),
        );
        return { ...socket, send: (address, to, bytes) => passes(bytes) && socket.send(address, to, bytes) };
      };
      return endpoint.setup({
        ...context,
        udp: { bind, maxPayload: (address) => context.udp.maxPayload(address) },
      });
    },
  });
  const network = await ipChain(
    2,
    (i) => (i === 1 ? [] : [lossy(coapEndpoint(), i === 0 ? "client" : "server"), ...plugins(i)]),
    options,
  );
  const { sim, host, nodes } = network;
  let id = 100;
  const from = (index) =>
    host.received
      .slice(index)
      .map(({ message }) => (message.payload ? decodeCoap(message.payload) : message));

  return Object.assign(self, network, {
    server: nodes[2].coap,
    client: nodes[0].coap,
    uri: (path) => `coap://[${addressOf(2)}]${path}`,
    ask: (path, question) => sim.settle(nodes[0].coap.request(self.uri(path), question), seconds(600)),
    /** Lets time pass, and gives what has reached the host in it. */
    async hear(time = 0.5) {
      const { length } = host.received;
      await sim.run(seconds(time));
      return from(length);
    },
    /** Sends from the host, and gives what comes back. A path stands for a confirmable GET. */
    send(given, { wait, port = 40_000, source = HOST, node = 2 } = {}) {
      const {
        path,
        payload = "",
        options: more,
        ...fields
      } = typeof given === "string" ? { path: given } : given;
      const [uriPath, query] = path?.split("?") ?? [];
      const options = { uriPath: uriPath?.split("/").slice(1), uriQuery: query?.split("&"), ...more };
      const message = {
        type: "CON",
        code: "GET",
        id: id++,
        token: Uint8Array.of(7),
        options,
        payload: Buffer.from(payload),
        ...fields,
      };
      const ends = { source: parseAddress(source), destination: parseAddress(addressOf(node)) };
      const bytes = given instanceof Uint8Array ? given : encodeCoap(message);
      const heard = self.hear(wait);
      host.inject(udpPacket(ends, { sourcePort: port, destinationPort: COAP_PORT, payload: bytes }));
      return heard;
    },
    answer: ({ id }, type = "ACK") => self.send({ type, code: "0.00", id, token: new Uint8Array(0) }),
    after: (time, value) =>
      new Promise((resolve) => sim.clock.timer(() => resolve(value)).start(seconds(time))),
  });
}

/** A resource that holds a text, which PUT replaces and DELETE removes. */
export function held(server, path, text, more = {}) {
  const state = { text, version: 1, contentFormat: 0, maxAge: undefined };
  const served = server.serve(path, {
    GET: () =>
      state.text === undefined
        ? { code: "4.04" }
        : {
            payload: state.text,
            options: {
              contentFormat: state.contentFormat,
              etag: [Uint8Array.of(state.version)],
              maxAge: state.maxAge,
            },
          },
    PUT(request) {
      const code = state.text === undefined ? "2.01" : "2.04";
      state.set(textOf(request), request.options.contentFormat);
      return { code };
    },
    DELETE: () => (served.remove(), {}),
    ...more,
  });
  return Object.assign(state, {
    set(next, contentFormat = 0) {
      Object.assign(state, { text: next, contentFormat, version: state.version + 1 });
      served.changed();
    },
  });
}
