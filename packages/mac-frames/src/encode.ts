import { ByteWriter } from "@rum-mesh/bytes";
import { BROADCAST } from "@rum-mesh/ieee802154";
import { encodeDataFrame } from "./data-frame";
import { Command, Control, MAX_ROUTE_LENGTH, type Role, ROLES } from "./fields";
import type { FrameBase, RumFrame } from "./types";

/**
 * Writes a RUM frame, without its FCS.
 *
 * @throws RangeError if its payload or route does not fit.
 */
export function encodeRumFrame(frame: RumFrame): Uint8Array {
  switch (frame.kind) {
    case "data":
      return encodeDataFrame(frame);
    case "routing": {
      const { destination, route } = frame;
      if (route.length < 1 || route.length > MAX_ROUTE_LENGTH) {
        throw new RangeError(
          `A route has 1 to ${MAX_ROUTE_LENGTH} addresses, and this one has ${route.length}`,
        );
      }
      const writer = begin(Control.command, frame, 10 + 2 * route.length);
      writer.u16le(destination).u16le(frame.source).u8(Command.routing);
      for (const address of route) writer.u16le(address);
      return writer.finish();
    }
    case "beacon-request":
      return begin(Control.beaconRequest, frame, 8).u16le(BROADCAST).u8(Command.beaconRequest).finish();
    case "beacon":
      return begin(Control.beacon, frame, 11)
        .u16le(frame.source)
        .u16le(frame.superframe)
        .u8(frame.networkId)
        .u8(frame.hops)
        .finish();
    case "association-request": {
      const writer = begin(Control.commandFromEui64, frame, 19).u16le(frame.destination).u64le(frame.eui64);
      writer.u8(frame.isRejoin ? Command.rejoinRequest : Command.associationRequest);
      writer.u16le(frame.parent).u8(nodeType(frame.role));
      return (frame.extendedPanId === undefined ? writer : writer.u64le(frame.extendedPanId)).finish();
    }
    case "indirect-association-request": {
      const writer = begin(Control.command, frame, 21).u16le(frame.destination).u16le(frame.source);
      writer.u8(Command.associationRequest).u16le(frame.parent).u64le(frame.eui64).u8(nodeType(frame.role));
      return (frame.extendedPanId === undefined ? writer : writer.u64le(frame.extendedPanId)).finish();
    }
    case "indirect-association-response":
      return begin(Control.command, frame, 22)
        .u16le(frame.destination)
        .u16le(frame.source)
        .u8(Command.associationResponse)
        .u16le(frame.parent)
        .u64le(frame.eui64)
        .u16le(frame.address)
        .finish();
    case "association-response":
      return begin(Control.commandToEui64, frame, 18)
        .u64le(frame.eui64)
        .u16le(frame.source)
        .u8(Command.associationResponse)
        .u16le(frame.address)
        .finish();
  }
}

function begin(control: number, { sequence, panId }: FrameBase, length: number): ByteWriter {
  return new ByteWriter(length).u16le(control).u8(sequence).u16le(panId);
}

function nodeType(role: Role): number {
  return ROLES.indexOf(role) + 1;
}
