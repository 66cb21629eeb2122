import { type AssuredService, definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { udpService } from "@rum-mesh/ipv6";
import { macService, type Sleep } from "@rum-mesh/mac";
import type { Coap, CoapQuestion } from "./api";
import { Client } from "./client/client";
import { observe } from "./client/observation";
import type { CoapOptions } from "./codec/options";
import { parseUri } from "./codec/uri";
import { Messaging } from "./messaging/messaging";
import type { Peer } from "./messaging/peer";
import { Server } from "./server/server";

/** A block of the first size about fills a frame, and keeps a response within three times its request. */
const BLOCK_SIZES = [64, 32];
const SMALLEST_BLOCK = 16;
/** For the header, the longest token and the usual options. */
const OVERHEAD = 32;
const NEXT_BLOCK_WITHIN = seconds(1);

/** The need for {@link Coap}, as `coap`. A node gets it by having a plugin that needs it. */
export const coapService: AssuredService<"coap", Coap> = {
  name: "coap",
  providedBy: "coapEndpoint() from @rum-mesh/coap",
  catches: ["serve"],
  fallback: coapEndpoint,
};

/** Provides `coap`, on UDP port 5683. By itself it serves only `/.well-known/core`. */
export function coapEndpoint(): Plugin<typeof udpService, typeof coapService, typeof macService> {
  return definePlugin({
    name: "coapEndpoint",
    needs: [udpService],
    uses: [macService],
    provides: [coapService],
    setup(context) {
      const host = {
        ...context,
        messaging: () => messaging,
        blockSize: ({ address }: Peer) =>
          BLOCK_SIZES.find((size) => size + OVERHEAD <= context.udp.maxPayload(address)) ?? SMALLEST_BLOCK,
      };
      const [server, client] = [new Server(host), new Client(host)];
      const expectMore = wakefulness(context, context.mac?.sleep);
      const messaging: Messaging = new Messaging(context, {
        onRequest: (request, peer, respond) =>
          server.onRequest(request, peer, (response) => {
            expectMore(response.options);
            respond(response);
          }),
        onResponse(response, peer) {
          expectMore(response.options);
          return client.onResponse(response, peer);
        },
      });
      const coap: Coap = {
        serve: (path, resource) => server.serve(path, resource),
        request: async (uri, question) => client.request(...aimed(uri, question)),
        observe: (uri, listener, question) => observe(client, ...aimed(uri, question), listener),
      };
      return {
        coap,
        stop() {
          client.stop();
          messaging.close();
        },
      };
    },
  });
}

function aimed(uri: string, question: CoapQuestion = {}): [Peer, CoapQuestion] {
  const { peer, options } = parseUri(uri);
  return [peer, { ...question, options: { ...options, ...question.options } }];
}

/** A sleeping node stays up between the blocks of a transfer, each of which would else wait for its next poll. */
function wakefulness({ clock }: NodeContext, sleep: Sleep | undefined): (options: CoapOptions) => void {
  let relax: (() => void) | undefined;
  const timer = clock.timer(() => {
    relax?.();
    relax = undefined;
  });
  return ({ block1, block2 }) => {
    if (!sleep || !(block1?.more === true || block2?.more === true)) return;
    relax ??= sleep.hurry();
    timer.start(NEXT_BLOCK_WITHIN);
  };
}
