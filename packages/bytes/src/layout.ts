import { ByteReader } from "./reader";
import { ByteWriter } from "./writer";

/** The little-endian numbers that a field can be. A number in place of one of these is that many bytes. */
interface Values {
  u8: number;
  u16le: number;
  u32le: number;
  u64le: bigint;
}

/** The record that these fields hold. @hidden */
export type Fields<Types> = {
  readonly [Name in keyof Types]: Types[Name] extends keyof Values ? Values[Types[Name]] : Uint8Array;
};

/** Reads and writes records of a fixed length. @hidden */
export interface Layout<Value> {
  readonly length: number;
  /** One record after the other. */
  encode(...records: readonly Value[]): Uint8Array;
  /** The first record, or undefined if the bytes are too few. */
  decode(bytes: Uint8Array): Value | undefined;
  /** As many whole records as there are. */
  decodeAll(bytes: Uint8Array): Value[];
}

const LENGTHS = { u8: 1, u16le: 2, u32le: 4, u64le: 8 };

/** Describes a record once, for both directions. It goes by the fields' names, so it is not for every frame. @hidden */
export function layout<const Types extends Record<string, keyof Values | number>>(
  types: Types,
): Layout<Fields<Types>> {
  const fields = Object.entries<keyof Values | number>(types);
  const length = fields.reduce((sum, [, type]) => sum + (typeof type === "number" ? type : LENGTHS[type]), 0);

  function encode(...records: readonly Record<string, unknown>[]): Uint8Array {
    const writer = new ByteWriter(length * records.length);
    for (const record of records)
      for (const [name, type] of fields)
        writer[typeof type === "number" ? "bytes" : type](record[name] as never);
    return writer.finish();
  }

  function decodeAll(bytes: Uint8Array): Fields<Types>[] {
    const reader = new ByteReader(bytes);
    return Array.from({ length: bytes.length / length }, () => {
      const record: Record<string, unknown> = {};
      for (const [name, type] of fields)
        record[name] = typeof type === "number" ? reader.bytes(type) : reader[type]();
      return record as Fields<Types>;
    });
  }

  return { length, encode, decodeAll, decode: (bytes) => decodeAll(bytes)[0] };
}
