import { ByteReader, ByteWriter, fromLatin1, type Malformed, malformed, toLatin1 } from "@rum-mesh/bytes";

/** The UDP port on which nodes take images, and from which they answer. */
export const TFTP_PORT = 69;
/** Of a data packet, before its block. */
export const DATA_HEADER_LENGTH = 4;
/** RFC 1350 has the default, and RFC 2348 the minimum. */
export const BlockSize = { default: 512, min: 8 } as const;

/**
 * This stack's own option, which outranks `blksize`. With it one request suits both Atmel's nodes, which
 * need `blksize 64` and ignore what follows, and ours, which are twice as quick with larger blocks.
 */
export const LARGE_BLOCKS = "x-blksize";

/** How many blocks go for one ACK (RFC 7440). */
export const WINDOW_SIZE = "windowsize";

/** RFC 1350, and for the last RFC 2347. */
export const ErrorCode = {
  other: 0,
  accessViolation: 2,
  diskFull: 3,
  illegalOperation: 4,
  unknownTransfer: 5,
  badOptions: 8,
} as const;

/** A packet of RFC 1350 or RFC 2347. Modes and the names of options are decoded to lower case. */
export type TftpPacket =
  | {
      readonly kind: "read-request" | "write-request";
      readonly file: string;
      readonly mode: string;
      readonly options: ReadonlyMap<string, string>;
    }
  | { readonly kind: "data"; readonly block: number; readonly bytes: Uint8Array }
  | { readonly kind: "ack"; readonly block: number }
  | { readonly kind: "error"; readonly code: number; readonly message: string }
  | { readonly kind: "option-ack"; readonly options: ReadonlyMap<string, string> };

/** In the order of their opcodes, from 1. */
const KINDS = ["read-request", "write-request", "data", "ack", "error", "option-ack"] as const;

/** The payload of a datagram. Block numbers keep their low 16 bits, so block 0 follows block 65535. */
export function encodeTftp(packet: TftpPacket): Uint8Array {
  const writer = new ByteWriter().u16be(KINDS.indexOf(packet.kind) + 1);
  const write = (texts: string[]) =>
    writer.bytes(fromLatin1(texts.map((text) => `${text}\0`).join(""))).finish();
  switch (packet.kind) {
    case "read-request":
    case "write-request":
      return write([packet.file, packet.mode, ...[...packet.options].flat()]);
    case "data":
      return writer.u16be(packet.block).bytes(packet.bytes).finish();
    case "ack":
      return writer.u16be(packet.block).finish();
    case "error":
      writer.u16be(packet.code);
      return write([packet.message]);
    case "option-ack":
      return write([...packet.options].flat());
  }
}

/** Reads the payload of a datagram. */
export function decodeTftp(payload: Uint8Array): TftpPacket | Malformed {
  const reader = new ByteReader(payload);
  const kind = KINDS[reader.u16be() - 1];
  if (!kind) return malformed("unknown-tftp-opcode");
  const packet = readFields(kind, reader);
  return packet && !reader.overrun ? packet : malformed("truncated-tftp-packet");
}

/** An option's value as a whole number. NaN if it is anything else. */
export function numberOption(options: ReadonlyMap<string, string>, name: string): number | undefined {
  const text = options.get(name);
  if (text === undefined) return undefined;
  return /^\d{1,15}$/.test(text) ? Number(text) : NaN;
}

function readFields(kind: TftpPacket["kind"], reader: ByteReader): TftpPacket | undefined {
  const texts = () => toLatin1(reader.rest()).split("\0").slice(0, -1);
  switch (kind) {
    case "read-request":
    case "write-request": {
      const [file = "", mode, ...options] = texts();
      return mode === undefined
        ? undefined
        : { kind, file, mode: mode.toLowerCase(), options: pairs(options) };
    }
    case "data":
      return { kind, block: reader.u16be(), bytes: reader.rest() };
    case "ack":
      return { kind, block: reader.u16be() };
    case "error":
      return { kind, code: reader.u16be(), message: texts()[0] ?? "" };
    case "option-ack":
      return { kind, options: pairs(texts()) };
  }
}

function pairs(texts: readonly string[]): Map<string, string> {
  const options = new Map<string, string>();
  for (let i = 0; i + 1 < texts.length; i += 2)
    options.set(texts[i]?.toLowerCase() ?? "", texts[i + 1] ?? "");
  return options;
}

/** The one file that can be read from a node: `restarting`, `unknown`, or `running` and its image's SHA-256 in hex, and after a roll-back the reason. */
export const STATUS_FILE = "status";
