import { checkLinkType } from "./link-types";
import { type Container, bytesOf, damaged, MAX_RECORD_LENGTH } from "./records";

/** By magic number: how many of a time's fractions make a microsecond, and the length of a record's header. */
const DIALECTS = new Map([
  [0xa1b2c3d4, { resolution: 1, header: 16 }],
  [0xa1b23c4d, { resolution: 1000, header: 16 }],
  [0xa1b2cd34, { resolution: 1, header: 24 }],
]);
const FILE_HEADER_LENGTH = 24;

/** The classic format, if these four bytes start it. */
export function pcapContainer(start: DataView): Container | undefined {
  const little = DIALECTS.has(start.getUint32(0, true));
  const dialect = DIALECTS.get(start.getUint32(0, little));
  if (!dialect) return undefined;
  const { resolution, header } = dialect;
  let linkType: number | undefined;
  return {
    lengthAt(view, offset) {
      if (linkType === undefined) return FILE_HEADER_LENGTH;
      if (offset + header > view.byteLength) return undefined;
      const length = view.getUint32(offset + 8, little);
      if (length > MAX_RECORD_LENGTH) throw damaged(`a packet claims to have ${length} bytes`);
      return header + length;
    },
    read(view, offset, length) {
      const word = (index: number) => view.getUint32(offset + 4 * index, little);
      if (linkType === undefined) {
        // The upper half has flags.
        checkLinkType((linkType = word(5) & 0xffff));
        return undefined;
      }
      return {
        linkType,
        time: word(0) * 1e6 + Math.floor(word(1) / resolution),
        bytes: bytesOf(view, offset + header, length - header),
        length: word(3),
      };
    },
  };
}
