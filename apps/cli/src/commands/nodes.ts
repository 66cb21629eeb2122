import { printable } from "@rum-mesh/bytes";
import type { NetworkView, NodeView } from "@rum-mesh/transport-http";
import { Command } from "commander";
import { formatTable } from "../views/table";
import { call, type ClientOptions, printJson, withClientOptions } from "../web/client";
import { describeValue } from "./points";

const HEADER = [
  "ADDRESS",
  "NAME",
  "ROLE",
  "STATE",
  "PARENT",
  "HOPS",
  "HEARD",
  "READING",
  "UPTIME",
  "BATTERY",
  "VERSION",
  "EUI-64",
  "IPv6",
  "LINK",
];
/** At this quality and less a node looks for another parent. */
const POOR = 0.4;

export function nodesCommand(): Command {
  return withClientOptions(new Command("nodes").description("list the nodes of a running network")).action(
    list,
  );
}

async function list(options: ClientOptions): Promise<void> {
  const nodes = await call<NodeView[]>(options, "GET", "nodes");
  const now = Date.parse((await call<NetworkView>(options, "GET", "network")).time);
  if (options.json) printJson(nodes);
  else console.log(formatTable([HEADER, ...nodes.map((node) => row(node, now))]));
  if (nodes.length === 1) console.error("No node has joined yet.");
}

function row(node: NodeView, now: number): string[] {
  const { lastHeard, lostSince, started, battery, points } = node;
  const shown = points.find(({ writable }) => !writable);
  return [
    node.address,
    node.name,
    node.role,
    node.lost
      ? `lost${lostSince ? ` since ${lostSince.slice(0, -5)}Z` : ""}`
      : node.sleepy
        ? "sleeping"
        : "up",
    node.parent,
    node.hops,
    lastHeard && `${Math.round((now - Date.parse(lastHeard)) / 1000)} s ago`,
    shown && describeValue(shown),
    started && describeSpan(now - Date.parse(started)),
    battery === null ? null : `${Math.round(battery)}%`,
    node.version,
    node.eui64,
    node.ipv6,
    describeLink(node),
  ].map((cell) => printable(String(cell ?? "-")));
}

function describeSpan(milliseconds: number): string {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} days`;
}

function describeLink({ link, lqi }: NodeView): string {
  if (!link) return lqi === null ? "" : `LQI ${lqi}`;
  const figures = `${Math.round(link.quality * 100)}% ${link.rssi} dBm`;
  return link.quality > POOR ? figures : `${figures} poor`;
}
