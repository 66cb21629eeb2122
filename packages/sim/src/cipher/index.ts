import type { Cipher } from "@rum-mesh/ieee802154";
import { CcmBlocks } from "./blocks";
import { RecentlySealed } from "./recent";

/**
 * AES-CCM in JavaScript, on a key schedule that is kept. For a frame it takes a fraction of the time in which Node.js
 * sets up a cipher. Its tables can leak a key through timing, so it is not for a real network's.
 *
 * @hidden
 */
export function softwareCipher(): Cipher {
  const blocks = new CcmBlocks();
  const recent = new RecentlySealed();
  return {
    seal(parameters, message) {
      blocks.load(parameters, message, message.length);
      blocks.authenticate();
      blocks.applyKeystream();
      const sealed = blocks.sealed();
      recent.note(parameters, sealed, message);
      return sealed;
    },
    open(parameters, sealed) {
      const length = sealed.length - parameters.micLength;
      if (length < 0) return undefined;
      const known = recent.messageOf(parameters, sealed);
      if (known) return known;
      blocks.load(parameters, sealed, length);
      blocks.applyKeystream();
      blocks.authenticate();
      return blocks.hasCodeOf(sealed) ? blocks.message() : undefined;
    },
  };
}
