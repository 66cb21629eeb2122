// The payloads of the MAC's own messages.
import { type ByteReader, decodeText } from "@rum-mesh/bytes";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { DataType } from "@rum-mesh/mac";
import type { Fields } from "./types";

/** In place of the hops of a router that has no path to the coordinator. */
const NO_PATH = 0xff;
/** What a path costs above one transmission a hop travels in halves. A beacon has it in its superframe field. */
const EXCESS = { steps: 2, shift: 8, mask: 0x1f };

const KEY_MESSAGES = ["report", "welcome", "offer", "relayed"];

type Read = (reader: ByteReader) => Fields;

/** For what only some senders add. */
function optional(reader: ByteReader, read: Read): Fields {
  return reader.remaining === 0 ? {} : read(reader);
}

const nothing: Read = () => ({});
const child: Read = (reader) => ({ child: reader.u16le() });
const signal: Read = (reader) => optional(reader, () => ({ rssi: reader.u8(), lqi: reader.u8() }));
const excess: Read = (reader) => ({ excessCost: reader.u8() / EXCESS.steps });

function hops(reader: ByteReader): Fields {
  const count = reader.u8();
  return count === NO_PATH ? { hops: count, noPath: true } : { hops: count };
}

/** The reign's high byte comes last. */
function reignAndLoss(reader: ByteReader): Fields {
  const [low, loss, high] = [reader.u8(), reader.u8(), reader.u8()];
  return { reign: low | (high << 8), lossInPercent: Math.round((100 * loss) / 0xff) };
}

/** How to read each of them, by its type. */
export const MESSAGES: Partial<Record<number, Read>> = {
  [DataType.pingRequest]: signal,
  [DataType.pingResponse]: signal,
  [DataType.dropChild]: child,
  [DataType.wake]: child,
  [DataType.debugText]: (reader) => ({ text: decodeText(reader.rest()) }),
  [DataType.parentCheck]: (reader) => ({
    eui64: formatEui64(reader.u64le()),
    nextInSeconds: reader.u32le(),
    revision: reader.u8(),
  }),
  [DataType.parentStatus]: (reader) => ({
    ...hops(reader),
    ...excess(reader),
    roster: reader.u8(),
    ...reignAndLoss(reader),
  }),
  [DataType.release]: (reader) => optional(reader, () => ({ keepsSubtree: reader.u8() === 1 })),
  [DataType.poll]: nothing,
  [DataType.sleepStatus]: (reader) => ({ asleep: reader.u8() !== 0, periodInMilliseconds: reader.u32le() }),
  [DataType.childLost]: child,
  [DataType.childQuery]: child,
  [DataType.echo]: (reader) => ({ eui64: formatEui64(reader.u64le()), ageInSeconds: reader.u32le() }),
  [DataType.repeat]: (reader) => ({ messageId: reader.u32le() }),
  [DataType.missed]: (reader) => ({ messageId: reader.u32le(), missedBefore: reader.u8() }),
  [DataType.probe]: (reader) => ({ padding: reader.rest().length }),
  [DataType.probeAnswer]: (reader) => ({ ...hops(reader), ...excess(reader), padding: reader.rest().length }),
  [DataType.linkReport]: (reader) => ({ qualityInPercent: reader.u8(), rssi: 0 - reader.u8() }),
  [DataType.slowDown]: (reader) => ({ intervalInMicroseconds: reader.u32le() }),
  [DataType.greeting]: (reader) => ({
    alias: formatEui64(reader.u64le()),
    [reader.u8() === 0 ? "ageInMicroseconds" : "firstCounter"]: reader.u32le(),
  }),
  [DataType.keys]: (reader) => ({
    message: KEY_MESSAGES[reader.u8()] ?? "unknown",
    bytes: reader.rest().length,
  }),
  [DataType.herald]: nothing,
  [DataType.dismissal]: (reader) => ({ after: reader.u8() }),
  [DataType.survey]: (reader) => ({
    parents: Array.from({ length: reader.remaining >> 2 }, () => ({
      address: reader.u16le(),
      qualityInPercent: reader.u8(),
      rssi: 0 - reader.u8(),
    })),
  }),
  [DataType.claim]: (reader) => ({
    parent: reader.u16le(),
    eui64: formatEui64(reader.u64le()),
    nodeType: reader.u8(),
  }),
};

/** Nothing for a path that loses nothing, whose beacon is the same as that of Atmel's firmware. */
export function excessOfBeacon(superframe: number): Fields {
  const level = (superframe >> EXCESS.shift) & EXCESS.mask;
  return level === 0 ? {} : { excessCost: level / EXCESS.steps };
}
