import { fromHex } from "@rum-mesh/bytes";
import * as z from "zod";
import { utf8 } from "../bytes";
import { checkSent, exchange, firstHop, ipv6Of, patienceFor } from "../datagrams";
import { blaming } from "../errors";
import { BINARY, type Operation, operation } from "../operation";
import type { Site } from "../site";
import { imageView, nodeView, pingView, udpView } from "../views";
import { nodeParams as params, timeout } from "./fields";

const datagram = z
  .strictObject({
    port: z.number().int().min(1).max(65535),
    text: z.string().optional().describe("Sent as UTF-8"),
    hex: z
      .string()
      .regex(/^([\da-fA-F]{2})*$/, "must be pairs of hex digits")
      .optional(),
    timeout: timeout.describe("In seconds. 0 does not wait for an answer"),
  })
  .refine(({ text, hex }) => (text === undefined) !== (hex === undefined), {
    path: ["text"],
    error: "give either this or hex",
  });

export function commandRoutes(site: Site): Operation[] {
  return [
    operation({
      id: "pingNode",
      route: "POST /api/nodes/{node}/ping",
      summary: "Ping a node",
      params,
      body: z.strictObject({
        over: pingView.shape.over.optional().describe("Default: IPv6 if the node runs it"),
        timeout,
      }),
      answer: pingView,
      async handle({ params, body }) {
        const node = site.findListener(params.node);
        const over = body.over ?? (node.ipv6 === null ? "rum" : "ipv6");
        const options = { timeout: patienceFor(node, body.timeout) };
        const result = await (over === "rum"
          ? site.root().mac.ping(node.address, options)
          : site.service("ipv6").ping(ipv6Of(node), options));
        const roundTripMs = result.status === "answered" ? result.roundTrip / 1000 : null;
        return { status: result.status, over, roundTripMs };
      },
    }),
    operation({
      id: "wakeNode",
      route: "POST /api/nodes/{node}/wake",
      summary: "Have a sleeping node stay awake from when it next sends, until its interval is set",
      params,
      async handle({ params }) {
        const node = site.findListener(params.node);
        checkSent(await firstHop(site, node, site.root().coordinator.wake(node.address)));
      },
    }),
    operation({
      id: "sendUdp",
      route: "POST /api/nodes/{node}/udp",
      summary: "Send a datagram, and wait for the answer",
      params,
      body: datagram,
      answer: udpView,
      handle: ({ params, body: { text, hex = "", ...rest } }) =>
        exchange(site, site.findListener(params.node), {
          ...rest,
          ...(text === undefined
            ? { field: "hex", payload: fromHex(hex) }
            : { field: "text", payload: utf8(text) }),
        }),
    }),
    operation({
      id: "uploadImage",
      route: "POST /api/nodes/{node}/image",
      summary: "Begin to send a node an image by TFTP. The node's `upload` shows how that goes",
      params,
      query: z.strictObject({
        capacity: z.coerce
          .number()
          .int()
          .positive()
          .optional()
          .describe("In bytes, for a node that cannot say"),
      }),
      body: BINARY,
      answer: nodeView,
      async handle({ params, query, body, by }) {
        const node = site.findListener(params.node);
        ipv6Of(node);
        await blaming(
          "body",
          () => site.uploads.start(site.service("tftp"), node, body, by, query.capacity),
          409,
        );
        return site.find(node.eui64);
      },
    }),
    operation({
      id: "getImage",
      route: "GET /api/nodes/{node}/image",
      summary: "Ask a node which image it runs",
      params,
      answer: imageView,
      handle({ params }) {
        const { address } = site.findListener(params.node);
        return blaming("node", () => site.service("tftp").running(address), 409);
      },
    }),
    operation({
      id: "cancelUpload",
      route: "DELETE /api/nodes/{node}/image",
      summary: "Cancel an upload. The node keeps the image that it has",
      params,
      handle: ({ params }) => site.uploads.cancel(site.findMember(params.node).eui64),
    }),
  ];
}
