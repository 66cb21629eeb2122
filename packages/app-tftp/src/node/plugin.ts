import { definePlugin, type Plugin, storedRecords } from "@rum-mesh/core";
import type { Board } from "@rum-mesh/hal";
import { udpService } from "@rum-mesh/ipv6";
import { macService } from "@rum-mesh/mac";
import { TFTP_PORT } from "../codec";
import { checkVersion } from "../image";
import type { Trust } from "./installation";
import { readPublicKey } from "./public-key";
import { Receiver } from "./receiver";
import { noteVersion } from "./versions";

/** What a node's half can be told. */
export interface TftpOptions {
  /**
   * An Ed25519 key, as 32 bytes or as text in PEM or hex. With it the node takes only images that were
   * signed with its secret key.
   */
  readonly publicKey?: Uint8Array | string;
  /** Of the image that the node was built with, so that even its first update cannot be older. Default 0. */
  readonly version?: number;
}

/**
 * Takes a firmware image on UDP port 69 into the spare slot of the board's flash. Once the image is
 * whole, it switches to it and has the board restart.
 *
 * @throws RangeError for a bad key or version.
 */
export function tftp({ publicKey, version = 0 }: TftpOptions = {}): Plugin<
  typeof macService | typeof udpService
> {
  checkVersion(version);
  const key = publicKey === undefined ? undefined : readPublicKey(publicKey);
  return definePlugin({
    name: "tftp",
    needs: [macService, udpService],
    setup(context) {
      const { board, udp } = context;
      if (!board.flash) throw new Error("tftp() needs a board that has flash");
      if (board.flash.signedOnly && !key)
        throw new Error(
          "This board runs its images as programs, so TFTP needs a public key: see rum sign --help",
        );
      const receiver = new Receiver(context, board.flash, key && trustIn(key, version, board));
      const socket = udp.bind(TFTP_PORT, (message) => receiver.receive(message));
      return { stop: () => socket.close() };
    },
  });
}

function trustIn(publicKey: Uint8Array, builtIn: number, board: Board): Trust {
  const { crypto, storage } = board;
  if (!crypto) throw new Error("To check signed images the board needs crypto, such as nodeCrypto()");
  const versions = storedRecords<number>(storage, "image-version", 1);
  let floor = Math.max(builtIn, versions.get() ?? 0);
  return {
    verify: ({ signed, signature }) => crypto.verifyEd25519(publicKey, signed, signature),
    onAccepted: ({ digest, version }) => noteVersion(board, digest, version),
    get floor() {
      return floor;
    },
    set floor(version) {
      versions.set(version);
      floor = version;
    },
  };
}
