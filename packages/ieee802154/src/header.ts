import { ByteReader, type ByteWriter, malformed, type Malformed } from "@rum-mesh/bytes";
import { type Address, BROADCAST } from "./address";

const KINDS = ["beacon", "data", "ack", "command"] as const;

// The frame control field (802.15.4-2006, 7.2.1.1).
const SECURED = 1 << 3;
const FRAME_PENDING = 1 << 4;
const ACK_REQUEST = 1 << 5;
const PAN_ID_COMPRESSION = 1 << 6;
const RESERVED = 0b111 << 7;
const DESTINATION_MODE_SHIFT = 10;
const VERSION_SHIFT = 12;
const SOURCE_MODE_SHIFT = 14;
const Mode = { none: 0, reserved: 1, short: 2, extended: 3 } as const;

/** The MAC header, up to the end of the addresses. */
export interface FrameHeader {
  readonly kind: (typeof KINDS)[number];
  /** 0 for 802.15.4-2003, 1 for 2006. */
  readonly version: number;
  readonly secured: boolean;
  readonly framePending: boolean;
  readonly ackRequest: boolean;
  readonly sequence: number;
  readonly destinationPanId?: number;
  readonly destination?: Address;
  /** Left out when the source is in the destination's PAN: that is PAN ID compression. */
  readonly sourcePanId?: number;
  readonly source?: Address;
  /** Bits 7 to 9 of the frame control field, in their place, if any is set. An integrity code covers them too. */
  readonly reservedBits?: number;
}

/** Reads a frame's header without copying its payload. */
export function decodeHeader(frame: Uint8Array): FrameHeader | Malformed {
  return readHeader(new ByteReader(frame));
}

export function readHeader(reader: ByteReader): FrameHeader | Malformed {
  if (reader.remaining < 3) return malformed("truncated-frame");
  const control = reader.u16le();
  const kind = KINDS[control & 7];
  const version = (control >> VERSION_SHIFT) & 3;
  const destinationMode = (control >> DESTINATION_MODE_SHIFT) & 3;
  const sourceMode = control >> SOURCE_MODE_SHIFT;
  const compressed = (control & PAN_ID_COMPRESSION) !== 0;
  if (kind === undefined) return malformed("unknown-frame-type");
  if (version > 1) return malformed("unknown-frame-version");
  if (destinationMode === Mode.reserved || sourceMode === Mode.reserved) return malformed("bad-address-mode");
  if (compressed && (destinationMode === Mode.none || sourceMode === Mode.none))
    return malformed("bad-address-mode");

  const header = {
    kind,
    version,
    secured: (control & SECURED) !== 0,
    framePending: (control & FRAME_PENDING) !== 0,
    ackRequest: (control & ACK_REQUEST) !== 0,
    sequence: reader.u8(),
    destinationPanId: destinationMode === Mode.none ? undefined : reader.u16le(),
    destination: readAddress(reader, destinationMode),
    sourcePanId: sourceMode === Mode.none || compressed ? undefined : reader.u16le(),
    source: readAddress(reader, sourceMode),
  };
  if (reader.overrun) return malformed("truncated-frame");
  return control & RESERVED ? { ...header, reservedBits: control & RESERVED } : header;
}

export function writeHeader(writer: ByteWriter, header: FrameHeader): ByteWriter {
  const { destinationPanId, destination, sourcePanId, source } = header;
  const compressed = source !== undefined && sourcePanId === undefined;
  if (
    (destination === undefined) !== (destinationPanId === undefined) ||
    (compressed && destination === undefined)
  ) {
    throw new RangeError("Every address in a frame needs a PAN ID");
  }
  writer.u16le(
    KINDS.indexOf(header.kind) |
      (header.secured ? SECURED : 0) |
      (header.framePending ? FRAME_PENDING : 0) |
      (header.ackRequest ? ACK_REQUEST : 0) |
      (compressed ? PAN_ID_COMPRESSION : 0) |
      ((header.reservedBits ?? 0) & RESERVED) |
      (modeOf(destination) << DESTINATION_MODE_SHIFT) |
      (header.version << VERSION_SHIFT) |
      (modeOf(source) << SOURCE_MODE_SHIFT),
  );
  writer.u8(header.sequence);
  writeAddress(writer, destinationPanId, destination);
  writeAddress(writer, sourcePanId, source);
  return writer;
}

/** Whether a radio with these addresses takes the frame (802.15.4-2006, 7.5.6.2). ACKs never pass. */
export function passesFilter(
  header: FrameHeader,
  own: { readonly panId: number; readonly shortAddress: number; readonly eui64: bigint },
): boolean {
  const { kind, destinationPanId, destination } = header;
  if (kind === "beacon") return own.panId === BROADCAST || own.panId === header.sourcePanId;
  if (kind === "ack" || (destinationPanId !== own.panId && destinationPanId !== BROADCAST)) return false;
  if (typeof destination === "bigint") return destination === own.eui64;
  return destination === own.shortAddress || destination === BROADCAST;
}

function modeOf(address: Address | undefined): number {
  if (address === undefined) return Mode.none;
  return typeof address === "bigint" ? Mode.extended : Mode.short;
}

function readAddress(reader: ByteReader, mode: number): Address | undefined {
  if (mode === Mode.none) return undefined;
  return mode === Mode.short ? reader.u16le() : reader.u64le();
}

function writeAddress(writer: ByteWriter, panId: number | undefined, address: Address | undefined): void {
  if (address === undefined) return;
  if (panId !== undefined) writer.u16le(panId);
  if (typeof address === "bigint") writer.u64le(address);
  else writer.u16le(address);
}
