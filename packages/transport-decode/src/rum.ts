import { ByteReader, toHex } from "@rum-mesh/bytes";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, type DataFrame, DataType, type RumFrame } from "@rum-mesh/mac";
import type { Explainer } from "@rum-mesh/points";
import { isPoll } from "@rum-mesh/sixlowpan";
import { excessOfBeacon, MESSAGES } from "./messages";
import { explainWith } from "./payloads";
import { explainPoints } from "./points";
import { addressText, flag, preview, quote, words } from "./text";
import type { DecodedFrame, Fields } from "./types";

/** RUM issues addresses from 1 upward, where other stacks draw them at random. */
const LIKELY_ADDRESSES = 0x1000;

const TYPE_NAMES = new Map<number, string>(
  Object.entries(DataType).map(([name, type]) => [type, words(name)]),
);

/**
 * How far a frame that can be read as RUM shows that it is. Any short-addressed data frame can, as can a
 * standard beacon request, and a standard beacon with nothing in it.
 */
export function evidenceOf(frame: RumFrame): "certain" | "likely" | "none" {
  if (frame.kind === "beacon-request") return "none";
  if (frame.kind === "beacon") return frame.networkId === 0 ? "none" : "certain";
  if (frame.kind !== "data") return "certain";
  const { source, destination, origin, finalDestination, type } = frame;
  if (!TYPE_NAMES.has(type) && origin !== source) return "none";
  if (origin === source && finalDestination === destination) return "certain";
  const reader = new ByteReader(frame.payload);
  const fits = MESSAGES[type]?.(reader) === undefined || (reader.remaining === 0 && !reader.overrun);
  // A frame never goes back to its origin, and the coordinator passes on nothing that is for itself.
  const isRoute = origin !== destination && finalDestination !== source && origin !== finalDestination;
  const isLowpanPath =
    type !== DataType.sixlowpan || origin === COORDINATOR || finalDestination === COORDINATOR;
  const isSmall = Math.max(source, destination, origin, finalDestination) < LIKELY_ADDRESSES;
  return fits && isRoute && isLowpanPath && isSmall ? "likely" : "none";
}

/** Explains all but the packet in a 6LoWPAN frame. */
export function explainRum(out: DecodedFrame, frame: RumFrame, explainers: readonly Explainer[]): void {
  out.protocol = "RUM";
  if (frame.kind === "data") return explainData(out, frame, explainers);
  const fields = fieldsOf(frame);
  out.rum = { kind: frame.kind, source: "source" in frame ? frame.source : undefined, ...fields };
  out.summary = summarise(words(frame.kind), fields);
}

function fieldsOf(frame: Exclude<RumFrame, DataFrame>): Fields {
  switch (frame.kind) {
    case "beacon-request":
      return {};
    case "beacon":
      return { networkId: frame.networkId, hops: frame.hops, ...excessOfBeacon(frame.superframe) };
    case "association-request":
    case "indirect-association-request": {
      const { eui64, role, parent, extendedPanId } = frame;
      const home = extendedPanId === undefined ? {} : { extendedPanId: formatEui64(extendedPanId) };
      return {
        eui64: formatEui64(eui64),
        role,
        parent,
        ...home,
        ...("isRejoin" in frame && frame.isRejoin && { rejoin: true }),
      };
    }
    case "indirect-association-response":
      return { eui64: formatEui64(frame.eui64), address: frame.address, parent: frame.parent };
    case "association-response":
      return { address: frame.address };
    case "routing":
      return { route: frame.route };
  }
}

function explainData(
  out: DecodedFrame,
  { source, origin, finalDestination, type, sleepy, payload }: DataFrame,
  explainers: readonly Explainer[],
): void {
  const reader = new ByteReader(payload);
  const read = MESSAGES[type]?.(reader);
  const fields = reader.overrun ? undefined : read;
  const typeName = TYPE_NAMES.get(type);
  const header = { kind: "data", source, origin, finalDestination, type, typeName, sleepy };
  out.source = addressText(origin);
  out.destination = addressText(finalDestination);
  if (type === DataType.sixlowpan) {
    out.rum = header;
    out.summary = isPoll(payload) ? "poll of the edge router" : "";
    return;
  }
  // After a spread V8 would give each frame's fields a shape of their own, at a quarter of the time.
  out.rum = Object.assign(header, fields ?? { payload: toHex(payload) });
  if (
    type === DataType.application &&
    explainers.some((each) => each.inFrames && explainWith(each, out, payload))
  )
    return;
  const name = type === DataType.application ? "application data" : (typeName ?? `data of type ${type}`);
  out.summary = fields ? summarise(name, fields) : `${name}, ${preview(payload)}`;
  if (type === DataType.points) explainPoints(out, payload);
  if (reader.overrun) flag(out, "truncated-frame");
}

function summarise(name: string, fields: Fields): string {
  let summary = name;
  for (const [key, value] of Object.entries(fields)) {
    const text = typeof value !== "string" ? JSON.stringify(value) : key === "text" ? quote(value) : value;
    summary += key === "noPath" ? " (no path)" : `, ${words(key)} ${text}`;
  }
  return summary;
}
