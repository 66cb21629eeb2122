// The payloads of the MAC's own messages.
import { type ByteReader, decodeText } from "@rum-mesh/bytes";
import { formatEui64 } from "@rum-mesh/ieee802154";
import {
  DataType,
  decodeParentStatus,
  decodePath,
  decodeRegistrations,
  excessIn,
  NETWORK_LENGTH,
  NO_PATH,
  type Path,
  REGISTRATION_LENGTH,
  STATUS_REQUEST,
} from "@rum-mesh/mac-frames";
import type { Fields } from "./types";

const KEY_MESSAGES = ["report", "welcome", "offer", "relayed", "pairing-request", "pairing-answer"];

type Read = (reader: ByteReader) => Fields;

/** For what only some senders add. */
function optional(reader: ByteReader, read: Read): Fields {
  return reader.remaining === 0 ? {} : read(reader);
}

const nothing: Read = () => ({});
const child: Read = (reader) => ({ child: reader.u16le() });
const signal: Read = (reader) => optional(reader, () => ({ rssi: reader.u8(), lqi: reader.u8() }));

function pathOf({ hops, excess }: Path): Fields {
  return { hops, ...(hops === NO_PATH.hops && { noPath: true }), excessCost: excess };
}

/** Reads records to the end. A last one that is cut short overruns the reader. */
function each(reader: ByteReader, length: number, read: Read): Fields[] {
  return Array.from({ length: Math.ceil(reader.remaining / length) }, () => read(reader));
}

const heardParent: Read = (reader) => ({
  address: reader.u16le(),
  qualityInPercent: reader.u8(),
  rssi: 0 - reader.u8(),
});

const registrations: Read = (reader) => ({
  nodes: Array.from({ length: (reader.remaining - NETWORK_LENGTH - 1) / REGISTRATION_LENGTH + 1 }, () => {
    const [node] = decodeRegistrations(reader.bytes(REGISTRATION_LENGTH));
    return node ? { ...node, eui64: formatEui64(node.eui64) } : { role: "unknown" };
  }),
  ...optional(reader, () => ({ extendedPanIdEnding: reader.u32le().toString(16).padStart(8, "0") })),
});

const identity: Read = (reader) => ({
  message: ["question", "answer", "confirmation", "report"][reader.u8()] ?? "unknown",
  extendedPanId: formatEui64(reader.u64le()),
  epoch: reader.u16le(),
  otherEpoch: reader.u16le(),
  uptimeInSeconds: reader.u32le(),
});

/** How to read each of them, by its type. */
export const MESSAGES: Partial<Record<number, Read>> = {
  [DataType.pingRequest]: signal,
  [DataType.pingResponse]: signal,
  [DataType.dropChild]: child,
  [DataType.wake]: child,
  [DataType.debugText]: (reader) => ({ text: decodeText(reader.rest()) }),
  [DataType.parentStatus]: (reader) => {
    const status = decodeParentStatus(reader.bytes(14));
    if (!status) return {};
    const { version, epoch, loss, extendedPanId } = status;
    return {
      ...pathOf(status),
      tableVersion: version,
      epoch,
      lossInPercent: Math.round(100 * loss),
      extendedPanId: formatEui64(extendedPanId),
    };
  },
  [DataType.release]: (reader) =>
    optional(reader, () => ({ keepsSubtree: reader.u8() === 1, extendedPanId: formatEui64(reader.u64le()) })),
  [DataType.keepAlive]: (reader) =>
    optional(reader, () => {
      const request = STATUS_REQUEST.decode(reader.bytes(STATUS_REQUEST.length));
      return request ? { eui64: formatEui64(request.eui64), sleepInSeconds: request.sleepSeconds } : {};
    }),
  [DataType.sleepStatus]: (reader) => ({ asleep: reader.u8() !== 0, periodInMilliseconds: reader.u32le() }),
  [DataType.childLost]: child,
  [DataType.childQuery]: child,
  [DataType.echo]: (reader) => ({ eui64: formatEui64(reader.u64le()), ageInSeconds: reader.u32le() }),
  [DataType.missed]: (reader) => ({ sequence: reader.u8(), missedBefore: reader.u8() }),
  [DataType.probe]: (reader) => ({ padding: reader.rest().length }),
  [DataType.probeAnswer]: (reader) => ({
    ...pathOf(decodePath(reader.bytes(2))),
    padding: reader.rest().length,
  }),
  [DataType.linkReport]: (reader) => ({
    links: each(reader, 6, () => ({ node: reader.u16le(), parent: heardParent(reader) })),
  }),
  [DataType.allowance]: (reader) => ({ partsPerMillion: reader.u16le() }),
  [DataType.rateLimit]: (reader) => ({ intervalInMicroseconds: reader.u32le() }),
  [DataType.challenge]: (reader) => ({
    session: formatEui64(reader.u64le()),
    [reader.u8() === 0 ? "ageInMicroseconds" : "firstCounter"]: reader.u32le(),
  }),
  [DataType.keys]: (reader) => ({
    message: KEY_MESSAGES[reader.u8()] ?? "unknown",
    bytes: reader.rest().length,
  }),
  [DataType.registration]: registrations,
  [DataType.registrationAnswer]: registrations,
  [DataType.routePrimer]: nothing,
  [DataType.survey]: (reader) => ({ parents: each(reader, 4, heardParent) }),
  [DataType.nothingPending]: nothing,
  [DataType.identity]: identity,
  [DataType.conflict]: identity,
};

/** Nothing for a path that loses nothing, whose beacon is the same as that of Atmel's firmware. */
export function excessOfBeacon(superframe: number): Fields {
  const excessCost = excessIn(superframe);
  return excessCost === 0 ? {} : { excessCost };
}
