import { type CaptureRecord, type Container, bytesOf, damaged } from "./records";

const Block = { section: 0x0a0d0d0a, interface: 1, obsoletePacket: 2, simplePacket: 3, packet: 6 } as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const Option = { resolution: 9, offset: 14 } as const;
/** Type, length and the length again. */
const FRAMING = 12;
/** Blocks of names and secrets can be larger than any packet. */
const MAX_BLOCK_LENGTH = 16 << 20;
const MAX_INTERFACES = 1024;

interface Interface {
  readonly linkType: number;
  ticksPerSecond: bigint;
  offsetSeconds: bigint;
}

/** The format of today's Wireshark, if these four bytes start it. */
export function pcapngContainer(start: DataView): Container | undefined {
  if (start.getUint32(0) !== Block.section) return undefined;
  let little = true;
  let interfaces: Interface[] = [];
  return {
    lengthAt(view, offset) {
      if (offset + FRAMING > view.byteLength) return undefined;
      // Each section has a byte order of its own.
      if (view.getUint32(offset) === Block.section)
        little = view.getUint32(offset + 8, true) === BYTE_ORDER_MAGIC;
      const length = view.getUint32(offset + 4, little);
      if (length < FRAMING || length > MAX_BLOCK_LENGTH || length % 4 !== 0)
        throw damaged(`a block claims to have ${length} bytes`);
      return length;
    },
    read(view, offset, length) {
      if (view.getUint32(offset + length - 4, little) !== length)
        throw damaged("the two lengths of a block differ");
      const type = view.getUint32(offset, little);
      const body = new DataView(view.buffer, view.byteOffset + offset + 8, length - FRAMING);
      if (type === Block.section) interfaces = [];
      if (type === Block.interface && interfaces.push(readInterface(body, little)) > MAX_INTERFACES)
        throw damaged(`it has more than ${MAX_INTERFACES} interfaces`);
      const isPacket = type === Block.packet || type === Block.simplePacket || type === Block.obsoletePacket;
      return isPacket ? readPacket(type, body, little, interfaces) : undefined;
    },
  };
}

function readInterface(body: DataView, little: boolean): Interface {
  if (body.byteLength < 8) throw damaged("an interface's block is too short");
  const description = { linkType: body.getUint16(0, little), ticksPerSecond: 1_000_000n, offsetSeconds: 0n };
  for (let at = 8; at + 4 <= body.byteLength;) {
    const [code, length] = [body.getUint16(at, little), body.getUint16(at + 2, little)];
    if (at + 4 + length > body.byteLength) throw damaged("an interface's option is too long");
    if (code === Option.resolution && length === 1) {
      const resolution = body.getUint8(at + 4);
      description.ticksPerSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f);
    }
    if (code === Option.offset && length === 8) description.offsetSeconds = body.getBigInt64(at + 4, little);
    at += 4 + 4 * Math.ceil(length / 4);
  }
  return description;
}

function readPacket(
  type: number,
  body: DataView,
  little: boolean,
  interfaces: readonly Interface[],
): CaptureRecord {
  const word = (index: number) => body.getUint32(4 * index, little);
  const isSimple = type === Block.simplePacket;
  const start = isSimple ? 4 : 20;
  const room = body.byteLength - start;
  if (room < 0 || (!isSimple && word(3) > room)) throw damaged("a packet is longer than its block");
  const from = interfaces[isSimple ? 0 : type === Block.packet ? word(0) : body.getUint16(0, little)];
  if (!from) throw damaged("a packet comes from an interface that it does not describe");
  const { linkType, ticksPerSecond, offsetSeconds } = from;
  if (isSimple)
    return { linkType, time: 0, bytes: bytesOf(body, start, Math.min(word(0), room)), length: word(0) };
  const ticks = (BigInt(word(1)) << 32n) + BigInt(word(2)) + offsetSeconds * ticksPerSecond;
  return {
    linkType,
    time: Number((ticks * 1_000_000n) / ticksPerSecond),
    bytes: bytesOf(body, start, word(3)),
    length: word(4),
  };
}
