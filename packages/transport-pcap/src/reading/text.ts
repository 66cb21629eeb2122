// Frames that people paste.
import { fromHex } from "@rum-mesh/bytes";
import { decodeHeader, hasValidFcs, MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { dumpedPackets, loggedPackets } from "./hex-lines";
import { frameIn } from "./link-types";
import { type CapturedFrame, CaptureReader } from "./reader";
import type { FrameRecord } from "./trailers";

/** A dump does not name its link, but each of these can be told by its content. */
const WRAPPINGS = [1, 113, 276, 101];
const MAX_LINE = 65_536;
const COLOURS = /\p{Cc}\[[\d;]*m/gu;

/**
 * Reads frames in hex: bare, as an array from a program, as a dump with offsets, in a log, or in the file of a Daintree
 * analyser. Each may have its FCS or not.
 *
 * @throws SyntaxError that says why it finds none.
 * @hidden
 */
export function framesInText(given: string): CapturedFrame[] {
  const text = given.replace(COLOURS, "");
  if (text.split("\n").some(({ length }) => length > MAX_LINE))
    throw new SyntaxError("its lines are too long");
  if (text.startsWith("#Format=")) return daintreeFrames(text);
  const packets = packetsIn(text);
  const [first] = packets;
  if (!first) throw new SyntaxError("no line of it holds an 802.15.4 frame");
  if (!CaptureReader.recognises(first))
    return packets.map((bytes, i) => ({ number: i + 1, time: 0, ...frameOf(bytes) }));
  const [reader, frames] = [new CaptureReader(), [] as CapturedFrame[]];
  reader.push(first, (frame) => frames.push(frame));
  reader.end();
  return frames;
}

function packetsIn(text: string): Uint8Array[] {
  const arrays = Array.from(text.matchAll(/\{(\s*0x[\s\da-fx,]+)\}/gi), ([, body = ""]) => bytesOf(body));
  const found = arrays.length > 0 ? arrays : dumpedPackets(text);
  if (found.length > 0) return found;
  const isBare =
    /^[\s\da-fx:,{}[\]-]+$/i.test(text) && !/(?<![\da-f:])\d\d:\d\d:\d\d\s+[\da-f]{2} /i.test(text);
  return isBare ? barePackets(text) : loggedPackets(text, isWhole).filter(isPlausible);
}

function bytesOf(hex: string): Uint8Array {
  return fromHex(hex.replace(/[{}[\]]/g, " ").replace(/\b0x([\da-f])\b/gi, "0$1"));
}

/** One frame on any number of lines, or one on each. */
function barePackets(text: string): Uint8Array[] {
  const all = bytesOf(text);
  if (isWhole(all)) return [all];
  const lines = text
    .split(/[\r\n]+/)
    .filter((line) => line.replace(/0x|[^\da-f]/gi, "").length % 2 === 0)
    .map(bytesOf)
    .filter(({ length }) => length > 0);
  const isWrapped = lines
    .slice(1)
    .every(({ length }, i) => length <= (lines[0]?.length ?? 0) && lines[i]?.length === lines[0]?.length);
  const isList =
    lines.reduce((sum, { length }) => sum + length, 0) === all.length && lines.every(isPlausible);
  return isList && (lines.every(isWhole) || !isWrapped || lines.every(([control]) => control === all[0]))
    ? lines
    : [all];
}

function frameOf(bytes: Uint8Array): FrameRecord {
  if (isWhole(bytes)) return { frame: bytes.subarray(0, -2) };
  for (const linkType of WRAPPINGS) {
    const { frame, damage, channel, rssi, lqi } =
      frameIn({ linkType, time: 0, bytes, length: bytes.length }) ?? {};
    if (frame) return { frame, damage, channel, rssi, lqi };
  }
  // A radio's buffer begins with the length.
  if (bytes[0] === bytes.length - 1 && isWhole(bytes.subarray(1))) return { frame: bytes.subarray(1, -2) };
  if (bytes.length > MAX_FRAME_LENGTH + 2 && !isOf2015(bytes))
    throw new SyntaxError(
      `it has ${bytes.length} bytes in a row, and a frame at most ${MAX_FRAME_LENGTH + 2}`,
    );
  return { frame: bytes };
}

function isWhole(bytes: Uint8Array): boolean {
  return bytes.length >= 5 && hasValidFcs(bytes);
}

function isOf2015([, control = 0]: Uint8Array): boolean {
  return ((control >> 4) & 3) === 2;
}

function isPlausible(bytes: Uint8Array): boolean {
  const header = decodeHeader(bytes);
  if (isWhole(bytes) || isWhole(bytes.subarray(1))) return true;
  if (header.kind === "malformed") return header.reason === "unknown-frame-version" && isOf2015(bytes);
  return header.kind === "ack" ? bytes.length <= 5 : (header.source ?? header.destination) !== undefined;
}

/** A line has a number, the time, the length and the frame, with two bytes that stand for its FCS. */
function daintreeFrames(text: string): CapturedFrame[] {
  return text
    .split(/[\r\n]+/)
    .filter((line) => /^[^#]/.test(line))
    .map((line, i) => {
      const [, time = "", , hex = ""] = line.trim().split(/\s+/);
      return {
        number: i + 1,
        time: Math.round(Number(time) * 1e6) || 0,
        frame: fromHex(hex).subarray(0, -2),
      };
    });
}
