import * as z from "zod";
import { blaming } from "../errors";
import type { Feed } from "../feed";
import { KEPT_FRAMES } from "../frames";
import { formatMetrics } from "../metrics";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";
import { networkView, packetView } from "../views";

export function networkRoutes(site: Site, feed: Feed): Operation[] {
  return [
    operation({
      id: "getNetwork",
      route: "GET /api/network",
      summary: "The channel, PAN ID and prefix, and the edge router's addresses",
      answer: networkView,
      handle: () => site.network(),
    }),
    operation({
      id: "setPrefix",
      stores: true,
      route: "PUT /api/network/prefix",
      summary: "Store another /64, and advertise it to the nodes",
      body: z.strictObject({ prefix: z.string().max(64) }),
      answer: networkView,
      async handle({ body }) {
        await blaming("prefix", () => site.service("edgeRouter").setPrefix(body.prefix));
        return site.network();
      },
    }),
    operation({
      id: "listPackets",
      route: "GET /api/packets",
      summary: "The latest frames, explained, oldest first",
      query: z.strictObject({
        after: z.coerce.number().int().min(0).default(0).describe("Only frames with a higher number"),
        limit: z.coerce.number().int().min(1).max(KEPT_FRAMES).default(100),
        acks: z.stringbool().default(true).describe("Whether to list the radios' ACKs"),
        filter: z.string().max(200).default("").describe("Words that must occur, or with a minus must not"),
      }),
      answer: z.object({
        packets: z.array(packetView),
        last: z.number().describe("The number of the latest frame, to pass as `after`"),
      }),
      handle: ({ query }) => ({ packets: site.frames.find(query), last: site.frames.count }),
    }),
    operation({
      id: "downloadPackets",
      route: "GET /api/packets.pcap",
      summary: `The last ${KEPT_FRAMES} frames, for Wireshark`,
      answer: "application/vnd.tcpdump.pcap",
      filename: "rum.pcap",
      handle: () => site.frames.pcap(),
    }),
    operation({
      id: "streamEvents",
      route: "GET /api/events",
      summary: "Server-sent events: the whole state, and then each change",
      answer: "text/event-stream",
      handle: () => feed.open(),
    }),
    operation({
      id: "getMetrics",
      route: "GET /metrics",
      summary: "Figures for Prometheus",
      answer: "text/plain; version=0.0.4; charset=utf-8",
      handle: () => formatMetrics(site),
    }),
  ];
}
