import type { Crypto } from "@rum-mesh/hal";
import { DataType } from "@rum-mesh/mac";

// The first byte of the frame control field (802.15.4-2006, 7.2.1.1).
const KIND_MASK = 0x07;
const Kind = { data: 1, ack: 2, command: 3 } as const;
const SECURED_BIT = 0x08;
// Its second byte.
const ADDRESSING_MASK = 0xcc;
const BOTH_SHORT = 0x88;

/** Of a frame between two short addresses of one PAN. */
const HEADER_LENGTH = 9;
/** In a data frame's payload, after the final destination and the origin. */
const TYPE_OFFSET = 4;
const TYPE_MASK = 0x7f;
const FIRST_USER_TYPE = 64;
const ROUTING_COMMAND = 0xbb;
/** Sealed frames are remembered until at least this many more have been sealed: far more than are under way at once. */
const REMEMBERED = 1 << 12;

/** Tells the frames that keep the tree up from those that carry its users' messages. */
export class UpkeepClassifier {
  /** The integrity codes of the latest sealed frames that are not upkeep. */
  #codes = new Set<number>();
  #olderCodes = new Set<number>();

  /** The same cryptography, which notes what each frame was as it is sealed: to decrypt it on the air would be slow. */
  watch(crypto: Crypto): Crypto {
    return {
      ...crypto,
      seal: (parameters, message) => {
        const sealed = crypto.seal(parameters, message);
        const { header } = parameters;
        // A command's identifier stays readable, so it ends what is only authenticated.
        if (isForUsers(header[0], message[TYPE_OFFSET], header.at(-1))) this.#remember(codeOf(sealed));
        return sealed;
      },
    };
  }

  /** @param answersUpkeep Whether the last frame that its sender received was upkeep. An ACK counts as that did. */
  isUpkeep(frame: Uint8Array, answersUpkeep: boolean): boolean {
    const control = frame[0] ?? 0;
    if ((control & KIND_MASK) === Kind.ack) return answersUpkeep;
    if (control & SECURED_BIT) return !this.#codes.has(codeOf(frame)) && !this.#olderCodes.has(codeOf(frame));
    if (((frame[1] ?? 0) & ADDRESSING_MASK) !== BOTH_SHORT) return true;
    return !isForUsers(control, frame[HEADER_LENGTH + TYPE_OFFSET], frame[HEADER_LENGTH]);
  }

  #remember(code: number): void {
    if (this.#codes.add(code).size < REMEMBERED) return;
    this.#olderCodes = this.#codes;
    this.#codes = new Set();
  }
}

function isForUsers(control = 0, typeByte = 0, command = 0): boolean {
  if ((control & KIND_MASK) !== Kind.data)
    return (control & KIND_MASK) === Kind.command && command === ROUTING_COMMAND;
  const type = typeByte & TYPE_MASK;
  return (
    type === DataType.application ||
    type === DataType.pingRequest ||
    type === DataType.pingResponse ||
    type === DataType.sixlowpan ||
    type === DataType.debugText ||
    type === DataType.points ||
    type >= FIRST_USER_TYPE
  );
}

/** The last four bytes. */
function codeOf(sealed: Uint8Array): number {
  let code = 0;
  for (let i = sealed.length - 4; i < sealed.length; i++) code = (code << 8) | (sealed[i] ?? 0);
  return code;
}
