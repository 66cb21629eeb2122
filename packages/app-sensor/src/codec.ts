import { ByteReader, ByteWriter, decodeText, type Malformed, malformed } from "@rum-mesh/bytes";
import { encodeText } from "./text";

/** The UDP port of both halves. */
export const SENSOR_PORT = 61619;

/** How many bytes each text has on the air. */
export const Width = { name: 8, value: 6, units: 5, trueValue: 8 } as const;

/** A message of the sensor application. Texts that are too long for the air are cut when encoded. */
export type SensorMessage =
  | { readonly kind: "set-name"; readonly name: string }
  | {
      readonly kind: "reading-request";
      /** The interval in tenths of a second. 0 stops periodic readings and asks for one. */
      readonly tenths: number;
    }
  | {
      readonly kind: "reading";
      readonly address: number;
      readonly value: string;
      readonly units: string;
      readonly name: string;
    }
  | { readonly kind: "calibration-request" }
  | {
      readonly kind: "calibration-info";
      readonly points: 1 | 2;
      readonly address: number;
      readonly units: string;
    }
  | { readonly kind: "raw-request" }
  | { readonly kind: "raw-value"; readonly raw: number }
  | { readonly kind: "calibration-point"; readonly index: 0 | 1; readonly value: string };

/** In the order of their first bytes. */
const KINDS = [
  "set-name",
  "reading-request",
  "reading",
  "calibration-request",
  "calibration-info",
  "raw-request",
  "raw-value",
  "calibration-point",
] as const;
const FIRST_CODE = 2;

/** The payload of a type 1 data frame, or of a datagram for port 61619. */
export function encodeSensorMessage(message: SensorMessage): Uint8Array {
  const writer = new ByteWriter().u8(FIRST_CODE + KINDS.indexOf(message.kind));
  switch (message.kind) {
    case "set-name":
      writer.bytes(encodeText(message.name, Width.name));
      break;
    case "reading-request":
      writer.u16le(message.tenths);
      break;
    case "reading":
      writer.u16le(message.address).bytes(encodeText(message.value, Width.value));
      writer.bytes(encodeText(message.units, Width.units)).bytes(encodeText(message.name, Width.name));
      break;
    case "calibration-info":
      writer.u8(message.points).u16le(message.address).bytes(encodeText(message.units, Width.units));
      break;
    case "raw-value":
      writer.u16le(message.raw);
      break;
    case "calibration-point":
      writer.u8(message.index).bytes(encodeText(message.value, Width.trueValue));
      break;
    case "calibration-request":
    case "raw-request":
  }
  return writer.finish();
}

/**
 * Reads a message, and ignores any bytes after it.
 *
 * @returns `undefined` for a payload that is empty or does not start with 2 to 9. That is another
 * application's: all share data type 1.
 */
export function decodeSensorMessage(payload: Uint8Array): SensorMessage | Malformed | undefined {
  const kind = KINDS[(payload[0] ?? 0) - FIRST_CODE];
  if (!kind) return undefined;
  const reader = new ByteReader(payload, 1);
  const message = readFields(kind, reader);
  return reader.overrun ? malformed("truncated-sensor-message") : message;
}

function readFields(kind: SensorMessage["kind"], reader: ByteReader): SensorMessage | Malformed {
  const text = (field: keyof typeof Width) => decodeText(reader.bytes(Width[field]));
  switch (kind) {
    case "set-name":
      return { kind, name: text("name") };
    case "reading-request":
      return { kind, tenths: reader.u16le() };
    case "reading":
      return {
        kind,
        address: reader.u16le(),
        value: text("value"),
        units: text("units"),
        name: text("name"),
      };
    case "calibration-info": {
      const points = reader.u8();
      if (points !== 1 && points !== 2) return malformed("bad-calibration");
      return { kind, points, address: reader.u16le(), units: text("units") };
    }
    case "raw-value":
      return { kind, raw: reader.u16le() };
    case "calibration-point": {
      const index = reader.u8();
      if (index !== 0 && index !== 1) return malformed("bad-calibration");
      return { kind, index, value: text("trueValue") };
    }
    case "calibration-request":
    case "raw-request":
      return { kind };
  }
}
