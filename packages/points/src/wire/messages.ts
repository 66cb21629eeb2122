import { ByteReader, ByteWriter, fnv1a, malformed, type Malformed } from "@rum-mesh/bytes";
import type { PointValue } from "../point";
import {
  type Field,
  flag,
  rest,
  type Sample,
  samples,
  signed,
  text,
  u16,
  u32,
  value,
  varint,
  writeSample,
} from "./fields";

/** Up: what a node has logged. It is answered by an {@link Ack}. */
export interface Status {
  readonly kind: "status";
  /** Names the time from one start of the node to the next. */
  readonly run: number;
  readonly digest: number;
  /** The node's uptime in milliseconds, which the answer repeats. */
  readonly uptime: number;
  /** The network time of `epoch` was at least `earliest` when this was sent. Epoch 0: the node has not learnt it. */
  readonly epoch: number;
  readonly earliest: number;
  /** It has the values from this number on, and has sent or passed over those before `end`. */
  readonly first: number;
  readonly end: number;
  /** So many points have their latest value before `end`. */
  readonly held: number;
  readonly isNamed: boolean;
  /** The same of the oldest earlier run from which it has values. With none, `oldEnd` is 0. */
  readonly oldRun: number;
  readonly oldFirst: number;
  readonly oldEnd: number;
}

/** Down: what the coordinator has, and its time. */
export interface Ack {
  readonly kind: "ack";
  readonly run: number;
  readonly uptime: number;
  /** Names the time from one start of the coordinator to the next. */
  readonly epoch: number;
  /** Network time, which never steps within an epoch. The time of day is this plus `correction`. */
  readonly time: number;
  readonly correction: number;
  /** All values before this number are on its disk. */
  readonly stored: number;
  readonly oldRun: number;
  readonly oldStored: number;
  /** It has the node's declarations. */
  readonly understands: boolean;
  /** It has all that the status names, if not yet on its disk. */
  readonly isComplete: boolean;
  readonly wantsLatest: boolean;
  readonly wantsName: boolean;
  /** Another node may have this one's identity. The node is to keep its values, and to go on sending its status. */
  readonly isOnHold: boolean;
}

/** Up: new values, or the latest of each point. Their times are in the network time of `epoch`. */
export interface Values {
  readonly kind: "values";
  readonly run: number;
  readonly digest: number;
  readonly epoch: number;
  readonly samples: readonly Sample[];
}

/** Up: all that the node has of `count` numbers, which end with the last sample. With `epoch` 0 the times are times of day. */
export interface Backlog extends Omit<Values, "kind"> {
  readonly kind: "backlog";
  readonly count: number;
  /** It ends the answer to a {@link Fetch}. */
  readonly isLast: boolean;
}

/** Down: asks for the values from `from` to before `to`, in at most so many messages. */
export interface Fetch {
  readonly kind: "fetch";
  readonly run: number;
  readonly from: number;
  readonly to: number;
  readonly messages: number;
}

/** Down, until there is an {@link Outcome}. */
export interface WriteRequest {
  readonly kind: "write";
  /** Rises from each write to the next. */
  readonly id: number;
  readonly epoch: number;
  readonly run: number;
  /** The run to which it was first sent. */
  readonly firstRun: number;
  /** The coordinator has read it from its storage, which may be an old copy. */
  readonly isRestored: boolean;
  /** In seconds of network time, or 0 for never. */
  readonly expires: number;
  /** The digest of the control's name. */
  readonly control: number;
  readonly value: PointValue | undefined;
}

/** Up. With `unknown` the node cannot tell whether it has carried the write out, and will not now. */
export interface Outcome {
  readonly kind: "confirmed" | "failed" | "unknown";
  readonly id: number;
  /** The control's latest value has the number before this. 0 if it has none. */
  readonly end: number;
  readonly reason: string;
}

/** What a node and its coordinator say about points. docs/points.md has the conversation. @hidden */
export type PointsMessage =
  | Status
  | Ack
  | Values
  | Backlog
  | Fetch
  | WriteRequest
  | Outcome
  /** Down: asks this run for a status, or with 0 any. The values of a stranger cannot be read or dated until then. */
  | { readonly kind: "poll"; readonly run: number; readonly isStranger: boolean }
  /** Up: why the value with this number is none. `point` is the digest of its point's name. */
  | {
      readonly kind: "stale";
      readonly run: number;
      readonly point: number;
      readonly number: number;
      readonly reason: string;
    }
  | { readonly kind: "name"; readonly name: string }
  /** Down: the coordinator lacks these declarations from this byte on. */
  | { readonly kind: "describe"; readonly digest: number; readonly offset: number }
  | {
      readonly kind: "description";
      readonly digest: number;
      readonly length: number;
      readonly offset: number;
      readonly bytes: Uint8Array;
    };

type Layouts = {
  readonly [Message in PointsMessage as Message["kind"]]: {
    readonly [Name in Exclude<keyof Message, "kind">]: Field<Message[Name]>;
  };
};

const outcome = { id: varint, end: varint, reason: text };

/** The kinds in the order of their first bytes, and the fields of each in their order on the air. */
const LAYOUTS: Layouts = {
  values: { run: u32, digest: u32, epoch: u16, samples },
  backlog: { run: u32, digest: u32, epoch: u16, count: varint, isLast: flag, samples },
  status: {
    ...{ run: u32, digest: u32, uptime: varint, epoch: u16, earliest: signed },
    ...{ first: varint, end: varint, held: varint, isNamed: flag },
    ...{ oldRun: u32, oldFirst: varint, oldEnd: varint },
  },
  ack: {
    ...{ run: u32, uptime: varint, epoch: u16, time: signed, correction: signed },
    ...{ stored: varint, oldRun: u32, oldStored: varint },
    ...{ understands: flag, isComplete: flag, wantsLatest: flag, wantsName: flag, isOnHold: flag },
  },
  poll: { run: u32, isStranger: flag },
  fetch: { run: u32, from: varint, to: varint, messages: varint },
  name: { name: text },
  describe: { digest: u32, offset: u16 },
  description: { digest: u32, length: u16, offset: u16, bytes: rest },
  write: {
    id: varint,
    epoch: u16,
    run: u32,
    firstRun: u32,
    isRestored: flag,
    expires: u32,
    control: u32,
    value,
  },
  confirmed: outcome,
  failed: outcome,
  unknown: outcome,
  stale: { run: u32, point: u32, number: varint, reason: text },
};
const FIRST_KIND = 16;
const KINDS = Object.keys(LAYOUTS) as PointsMessage["kind"][];
const FIELDS = Object.values(LAYOUTS).map((layout) => Object.entries<Field<unknown>>(layout));

/**
 * A short address is unique only in its own network, so a message has the check of its node's EUI-64 after its first
 * byte. These do without: they name a run, and a run counts only once a status has tied it to the EUI-64.
 */
const BOUND_BY_RUN = new Set<unknown>(["values", "backlog", "ack", "fetch", "write", "stale"]);

/** The most bytes ahead of a message's samples, its part of the declarations, or its reason. */
export const HEADER = { values: 11, backlog: 15, description: 13, outcome: 19, stale: 15 };

export function checkOf(eui64: bigint): number {
  return fnv1a(new ByteWriter().u64le(eui64).finish());
}

/** @param check Of the node that sends it, or that it is for. */
export function encodePointsMessage(message: PointsMessage, check: number): Uint8Array {
  const kind = KINDS.indexOf(message.kind);
  const writer = new ByteWriter().u8(FIRST_KIND + kind);
  if (!BOUND_BY_RUN.has(message.kind)) writer.u32le(check);
  for (const [name, field] of FIELDS[kind] ?? []) field.write(writer, message[name as keyof PointsMessage]);
  return writer.finish();
}

/** Reads the payload of a data frame of the type `DataType.points`. @hidden */
export function decodePointsMessage(
  payload: Uint8Array,
): (PointsMessage & { readonly check?: number }) | Malformed {
  const reader = new ByteReader(payload);
  const kind = reader.u8() - FIRST_KIND;
  const message: Record<string, unknown> = { kind: KINDS[kind] };
  if (message.kind && !BOUND_BY_RUN.has(message.kind)) message.check = reader.u32le();
  for (const [name, field] of FIELDS[kind] ?? []) message[name] = field.read(reader);
  if (reader.overrun) return malformed("truncated-points-message");
  return message.kind ? (message as PointsMessage) : malformed("unknown-points-message");
}

/**
 * The first of these that fit in so many bytes, with `offset` added to their times. Any one fits in a frame, though
 * a thinned text of the greatest length only without its summary.
 */
export function fitting(candidates: Iterable<Sample>, room: number, offset: number): Sample[] {
  const [writer, taken] = [new ByteWriter(), [] as Sample[]];
  for (const candidate of candidates) {
    const sample = { ...candidate, time: candidate.time + offset };
    writeSample(writer, sample, taken.at(-1));
    if (writer.length > room) return taken.length > 0 ? taken : [{ ...sample, summary: undefined }];
    taken.push(sample);
  }
  return taken;
}
