import type { Radio } from "@rum-mesh/hal";
import { Guests, GREETING_INTERVAL_MS } from "./guests";
import { decodePacket } from "./packet";
import { closeSocket, listenAt, type ZepAddress } from "./sockets";
import { StandIn } from "./stand-in";

/** Where a bridge listens, and what it leads to. */
export interface ZepBridgeOptions extends ZepAddress {
  /** Adds a simulated radio, not yet open, to act for a guest. It serves another once that guest has gone. */
  readonly addRadio: () => Radio;
  /** Told why a packet went no further. */
  readonly onDrop?: (reason: string) => void;
}

/** A bridge that listens until it is closed. */
export interface ZepBridge {
  readonly port: number;
  close(): Promise<void>;
}

/** Lets up to 256 ZEP radios attach to a simulated medium, where each has a radio that acts for it. */
export async function bridgeZep({ addRadio, onDrop, ...where }: ZepBridgeOptions): Promise<ZepBridge> {
  const socket = await listenAt(where);
  const drop = (reason: string) => onDrop?.(reason);
  const standIns: StandIn[] = [];
  const guests = new Guests(socket, (gone) => standIns.find(({ guest }) => guest === gone)?.release());

  socket.on("message", (bytes, sender) => {
    const packet = decodePacket(bytes);
    if (packet.kind === "malformed") return drop(packet.reason);
    const guest = guests.heard(sender);
    if (!guest) return drop("too-many-guests");
    let standIn = standIns.find((each) => each.guest === guest);
    if (!standIn) {
      standIn = standIns.find((each) => !each.guest) ?? new StandIn(addRadio(), drop);
      if (!standIns.includes(standIn)) standIns.push(standIn);
      standIn.serve(guest);
    }
    standIn.take(packet);
  });
  const watch = setInterval(() => {
    guests.forgetSilent();
    for (const standIn of standIns) standIn.checkPulse();
  }, GREETING_INTERVAL_MS);

  return {
    port: socket.address().port,
    close() {
      clearInterval(watch);
      for (const standIn of standIns) standIn.release();
      return closeSocket(socket);
    },
  };
}
