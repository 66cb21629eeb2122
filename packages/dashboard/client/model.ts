// The network as the page knows it, built from the event stream.
import type {
  AdmissionView,
  Changes,
  NetworkView,
  NodeView,
  PairingView,
  SimulatedNodeView,
  StreamEvents,
} from "@rum-mesh/transport-http";
import { Cell } from "./cell";
import { type Link, linkOf } from "./link";

const KEPT_HAPPENINGS = 50;
const KEPT_RATES = 60;

export type StreamEvent = {
  [Name in keyof StreamEvents]: { name: Name; data: StreamEvents[Name] };
}[keyof StreamEvents];

export type Status = "up" | "sleeping" | "lost" | "cut off" | "not joined" | "removed" | "off";

/** One node: what the coordinator knows of it and, in a simulation, what is true of it. It has one or both. */
export interface Member {
  readonly eui64: string;
  readonly label: string;
  readonly role: NodeView["role"];
  readonly status: Status;
  /** To its parent. */
  readonly link: Link | undefined;
  /** The parent's EUI-64. */
  readonly parent: string | undefined;
  readonly node: NodeView | undefined;
  readonly simulated: SimulatedNodeView | undefined;
}

export type Members = ReadonlyMap<string, Member>;

export interface Happening {
  readonly id: number;
  readonly time: string;
  readonly member: Pick<Member, "eui64" | "label">;
  readonly text: string;
}

export const network = new Cell<NetworkView | undefined>(undefined);
/** By EUI-64, in the order of short addresses. */
export const members = new Cell<Members>(new Map());
export const admission = new Cell<AdmissionView | undefined>(undefined);
export const pairing = new Cell<PairingView | undefined>(undefined);
export const traffic = new Cell<StreamEvents["traffic"]>([]);
/** The last value that came after a newer one. */
export const lateValue = new Cell<StreamEvents["value"] | undefined>(undefined);
/** Newest first. They are kept for as long as the tab is open. */
export const happenings = new Cell(
  JSON.parse(sessionStorage.getItem("activity") ?? "[]") as readonly Happening[],
);
happenings.follow(() => sessionStorage.setItem("activity", JSON.stringify(happenings.value)));
/** Frames a second, in samples of at least a second. */
export const rates = new Cell<readonly number[]>([]);

const nodes = new Map<string, NodeView>();
const simulated = new Map<string, SimulatedNodeView>();
let byAddress = new Map<number, string>();
let isStale = false;
let happeningCount = (happenings.value[0]?.id ?? -1) + 1;
let sampled: NetworkView | undefined;

export function memberAt(address: number): Member | undefined {
  return members.value.get(byAddress.get(address) ?? "");
}

export function isWell({ status }: Member): boolean {
  return status === "up" || status === "sleeping";
}

/** The node and those above it. The table can hold a loop for a moment while a branch moves. */
export function pathOf(member: Member | undefined, all: Members): Member[] {
  const path = new Set<Member>();
  for (let each = member; each && !path.has(each); each = all.get(each.parent ?? "")) path.add(each);
  return [...path];
}

/** A new stream begins with the whole state. */
export function startAfresh(): void {
  nodes.clear();
  simulated.clear();
  sampled = undefined;
  isStale = true;
}

export function apply({ name, data }: StreamEvent): void {
  if (name === "nodes") update(nodes, data);
  else if (name === "simulated") update(simulated, data);
  else if (name === "admission") {
    admission.value = data;
    isStale = true;
  } else if (name === "pairing") pairing.value = data;
  else if (name === "traffic") traffic.value = data;
  else if (name === "value" && data.late) lateValue.value = data;
  else if (name === "network") {
    // This one ends each batch of changes.
    if (isStale) rebuild(data.time);
    network.value = data;
    sampleRate(data);
  }
}

function sampleRate(now: NetworkView): void {
  const seconds = (Date.parse(now.time) - Date.parse((sampled ??= now).time)) / 1000;
  if (seconds < 1) return;
  rates.value = [...rates.value, (now.frames - sampled.frames) / seconds].slice(-KEPT_RATES);
  sampled = now;
}

function update<Item extends { eui64: string }>(items: Map<string, Item>, changes: Changes<Item>): void {
  for (const item of changes.changed) items.set(item.eui64, item);
  for (const eui64 of changes.removed) items.delete(eui64);
  isStale = true;
}

function rebuild(time: string): void {
  isStale = false;
  byAddress = new Map(
    [...nodes.values()].sort((a, b) => a.address - b.address).map(({ address, eui64 }) => [address, eui64]),
  );
  const before = members.value;
  const now = new Map(
    [...new Set([...byAddress.values(), ...simulated.keys()])].map((id) => [id, merge(id)]),
  );
  members.value = now;
  if (!network.value) return;

  const news = [...new Map([...before, ...now])].flatMap(([eui64, { label }]) => {
    const text = describeChange(before.get(eui64), now.get(eui64));
    return text ? { id: happeningCount++, time, member: { eui64, label }, text } : [];
  });
  if (news.length > 0) happenings.value = [...news.reverse(), ...happenings.value].slice(0, KEPT_HAPPENINGS);
}

function merge(eui64: string): Member {
  const [node, truth] = [nodes.get(eui64), simulated.get(eui64)];
  return {
    eui64,
    label: node?.name ?? truth?.name ?? (node?.address ? `Node ${node.address}` : "Coordinator"),
    role: node?.role ?? truth?.role ?? "end",
    status: statusOf(node, truth),
    link: linkOf(node?.link, truth?.lqi ?? node?.lqi),
    parent: byAddress.get(node?.parent ?? -1),
    node,
    simulated: truth,
  };
}

function statusOf(node: NodeView | undefined, truth: SimulatedNodeView | undefined): Status {
  if (truth?.on === false) return "off";
  if (!node) return truth && admission.value?.banned.includes(truth.eui64) ? "removed" : "not joined";
  if (node.lost) return "lost";
  if (truth?.attached === false || node.hops === null) return "cut off";
  return node.sleepy ? "sleeping" : "up";
}

function describeChange(before: Member | undefined, now: Member | undefined): string | undefined {
  if (!now) return "was removed";
  if (now.status === "removed") return before?.status === "removed" ? undefined : "was removed";
  const parent = members.value.get(now.parent ?? "")?.label;
  if (now.status === "off") return before && before.status !== "off" ? "was switched off" : undefined;
  if (parent && now.parent !== before?.parent) return `${before?.node ? "moved to" : "joined"} ${parent}`;
  if (!before) return undefined;
  if (before.status === "off") return "was switched on";
  if (now.status === "lost" && before.status !== "lost") return "was lost";
  if (isWell(now) && before.status === "lost") return "is back";
  return undefined;
}
