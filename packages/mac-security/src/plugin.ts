import { definePlugin, defineService, type Plugin } from "@rum-mesh/core";
import type { Crypto } from "@rum-mesh/hal";
import { seamsService } from "@rum-mesh/mac-core";
import type { KeyRing } from "./ring";
import { Guard } from "./security";
import { KEY_LENGTH } from "./stored-key";

/** What link security offers to whatever changes its key. */
export interface LinkSecurity {
  readonly ring: KeyRing;
  readonly crypto: Crypto;
  /** Gives the radio a frame that is not secured. */
  readonly transmit: (frame: Uint8Array) => void;
  /** Sees each frame that cannot be opened, none of which is to be trusted, and tells whether it has dealt with it. */
  onUnreadable: ((frame: Uint8Array, reason: string) => boolean) | undefined;
}

/** The need for {@link LinkSecurity}, as `security`. */
export const securityService = defineService<"security", LinkSecurity>(
  "security",
  "linkSecurity() from @rum-mesh/mac-security",
);

/** What link security can be told. */
export interface SecurityOptions {
  /**
   * The network's 16-byte key, which turns link security on. It needs a board with `crypto`. A later key from the
   * coordinator is stored, and takes its place. Payloads shrink to 93 bytes, and nodes with Atmel's firmware are shut out.
   *
   * With `auto` the node uses the key in its storage. If that has none, a coordinator makes one, and a member waits to be paired.
   */
  readonly key: Uint8Array | "auto";
}

/** Encrypts and authenticates every frame but the beacon request, and refuses replays. */
export function linkSecurity({ key }: SecurityOptions): Plugin<typeof seamsService, typeof securityService> {
  return definePlugin({
    name: "linkSecurity",
    needs: [seamsService],
    provides: [securityService],
    setup(context) {
      const { crypto } = context.board;
      if (key !== "auto" && key.length !== KEY_LENGTH)
        throw new RangeError(`A network key has 16 bytes, not ${key.length}`);
      if (!crypto)
        throw new Error(
          "A network key needs a board with `crypto`, such as nodeCrypto() from @rum-mesh/crypto-node",
        );
      const guard = context.seams.link.transform((link) => new Guard(context, link, crypto, key));
      return { security: guard, start: () => void guard.session() };
    },
  });
}
