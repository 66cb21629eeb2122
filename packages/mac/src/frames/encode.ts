import { ByteWriter } from "@rum-mesh/bytes";
import { BROADCAST } from "@rum-mesh/ieee802154";
import { Command, Control, MAX_PAYLOAD, MAX_ROUTE_LENGTH, type Role, ROLES, SLEEPY_BIT } from "./fields";
import type { Beacon, DataFrame, RumFrame } from "./types";

/** A frame without the fields that the link fills in as it sends. */
export type Outgoing<Frame extends RumFrame = RumFrame> = Frame extends Beacon | DataFrame
  ? Omit<Frame, "panId" | "source">
  : Omit<Frame, "sequence" | "panId" | "source">;

/**
 * Writes a RUM frame, without its FCS.
 *
 * @throws RangeError if its payload or route does not fit.
 */
export function encodeRumFrame(frame: RumFrame): Uint8Array {
  return encodeOutgoing(frame, frame.sequence, frame.panId, "source" in frame ? frame.source : BROADCAST);
}

export function checkPayload(payload: Uint8Array, limit = MAX_PAYLOAD): void {
  if (payload.length > limit) {
    throw new RangeError(`A RUM payload is at most ${limit} bytes, and this one has ${payload.length}`);
  }
}

export function encodeOutgoing(frame: Outgoing, sequence: number, panId: number, source: number): Uint8Array {
  switch (frame.kind) {
    case "data":
      checkPayload(frame.payload);
      return begin(Control.data, sequence, panId, 14 + frame.payload.length)
        .u16le(frame.destination)
        .u16le(source)
        .u16le(frame.finalDestination)
        .u16le(frame.origin)
        .u8(frame.type | (frame.sleepy ? SLEEPY_BIT : 0))
        .bytes(frame.payload)
        .finish();
    case "routing": {
      const { destination, route } = frame;
      if (route.length < 1 || route.length > MAX_ROUTE_LENGTH) {
        throw new RangeError(
          `A route has 1 to ${MAX_ROUTE_LENGTH} addresses, and this one has ${route.length}`,
        );
      }
      const writer = begin(Control.command, sequence, panId, 10 + 2 * route.length);
      writer.u16le(destination).u16le(source).u8(Command.routing);
      for (const address of route) writer.u16le(address);
      return writer.finish();
    }
    case "beacon-request":
      return begin(Control.beaconRequest, sequence, panId, 8)
        .u16le(BROADCAST)
        .u8(Command.beaconRequest)
        .finish();
    case "beacon":
      return begin(Control.beacon, sequence, panId, 11)
        .u16le(source)
        .u16le(frame.superframe)
        .u8(frame.networkId)
        .u8(frame.hops)
        .finish();
    case "association-request":
      return begin(Control.commandFromEui64, sequence, panId, 19)
        .u16le(frame.destination)
        .u64le(frame.eui64)
        .u8(Command.associationRequest)
        .u16le(frame.parent)
        .u8(nodeType(frame.role))
        .finish();
    case "indirect-association-request":
      return begin(Control.command, sequence, panId, 21)
        .u16le(frame.destination)
        .u16le(source)
        .u8(Command.associationRequest)
        .u16le(frame.parent)
        .u64le(frame.eui64)
        .u8(nodeType(frame.role))
        .finish();
    case "indirect-association-response":
      return begin(Control.command, sequence, panId, 22)
        .u16le(frame.destination)
        .u16le(source)
        .u8(Command.associationResponse)
        .u16le(frame.parent)
        .u64le(frame.eui64)
        .u16le(frame.address)
        .finish();
    case "association-response":
      return begin(Control.commandToEui64, sequence, panId, 18)
        .u64le(frame.eui64)
        .u16le(source)
        .u8(Command.associationResponse)
        .u16le(frame.address)
        .finish();
  }
}

function begin(control: number, sequence: number, panId: number, length: number): ByteWriter {
  return new ByteWriter(length).u16le(control).u8(sequence).u16le(panId);
}

function nodeType(role: Role): number {
  return ROLES.indexOf(role) + 1;
}
