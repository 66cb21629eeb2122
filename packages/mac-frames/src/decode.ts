import { ByteReader, malformed, type Malformed } from "@rum-mesh/bytes";
import { BROADCAST, MAX_FRAME_LENGTH } from "@rum-mesh/ieee802154";
import { decodeDataFrame, isDataFrame } from "./data-frame";
import { Command, Control, ROLES } from "./fields";
import type { RumFrame } from "./types";

/** Reads a RUM frame that has no FCS at its end. Any other 802.15.4 frame is refused as `not-rum`. */
export function decodeRumFrame(bytes: Uint8Array): RumFrame | Malformed {
  if (isDataFrame(bytes)) return decodeDataFrame(bytes);
  if (bytes.length < 3) return malformed("truncated-frame");
  if (bytes.length > MAX_FRAME_LENGTH) return malformed("oversized-frame");
  const reader = new ByteReader(bytes);
  const frame = readFrame(reader);
  if (reader.overrun) return malformed("truncated-frame");
  return reader.remaining > 0 && frame.kind !== "malformed" ? malformed("trailing-bytes") : frame;
}

const NOT_RUM = malformed("not-rum");

function readFrame(reader: ByteReader): RumFrame | Malformed {
  const control = reader.u16le();
  const sequence = reader.u8();
  switch (control) {
    case Control.data:
      return malformed("truncated-frame");
    case Control.command:
      return readCommand(reader, sequence);
    case Control.beacon:
      return {
        kind: "beacon",
        sequence,
        panId: reader.u16le(),
        source: reader.u16le(),
        superframe: reader.u16le(),
        networkId: reader.u8(),
        hops: reader.u8(),
      };
    case Control.beaconRequest: {
      const [panId, destination, command] = [reader.u16le(), reader.u16le(), reader.u8()];
      if (destination !== BROADCAST || command !== Command.beaconRequest) return NOT_RUM;
      return { kind: "beacon-request", sequence, panId };
    }
    case Control.commandFromEui64: {
      const [panId, destination, eui64] = [reader.u16le(), reader.u16le(), reader.u64le()];
      const command = reader.u8();
      const isRejoin = command === Command.rejoinRequest;
      if (command !== Command.associationRequest && !isRejoin) return NOT_RUM;
      const [parent, role] = [reader.u16le(), ROLES[reader.u8() - 1]];
      if (!role) return malformed("unknown-node-type");
      const home =
        isRejoin || reader.remaining === 8 ? { extendedPanId: reader.u64le(), isRejoin } : undefined;
      return { kind: "association-request", sequence, panId, destination, eui64, parent, role, ...home };
    }
    case Control.commandToEui64: {
      const [panId, eui64, source] = [reader.u16le(), reader.u64le(), reader.u16le()];
      if (reader.u8() !== Command.associationResponse) return NOT_RUM;
      return { kind: "association-response", sequence, panId, eui64, source, address: reader.u16le() };
    }
    default:
      return NOT_RUM;
  }
}

function readCommand(reader: ByteReader, sequence: number): RumFrame | Malformed {
  const [panId, destination, source] = [reader.u16le(), reader.u16le(), reader.u16le()];
  switch (reader.u8()) {
    case Command.routing: {
      const route = [reader.u16le()];
      while (reader.remaining > 0) route.push(reader.u16le());
      return { kind: "routing", sequence, panId, destination, source, route };
    }
    case Command.associationRequest: {
      const [parent, eui64, role] = [reader.u16le(), reader.u64le(), ROLES[reader.u8() - 1]];
      if (!role) return malformed("unknown-node-type");
      const home = reader.remaining === 8 ? { extendedPanId: reader.u64le() } : undefined;
      const kind = "indirect-association-request";
      return { kind, sequence, panId, destination, source, parent, eui64, role, ...home };
    }
    case Command.associationResponse: {
      const [parent, eui64, address] = [reader.u16le(), reader.u64le(), reader.u16le()];
      return {
        kind: "indirect-association-response",
        sequence,
        panId,
        destination,
        source,
        parent,
        eui64,
        address,
      };
    }
    default:
      return NOT_RUM;
  }
}
