import { ByteWriter, equalBytes } from "@rum-mesh/bytes";
import type { Crypto, Flash, Hash } from "@rum-mesh/hal";
import { Marks } from "../firmware";
import { type Header, HEADER_LENGTH, isSigned, readHeader } from "../image";
import { type Refusal, Refusals } from "./refusals";

/** Which images a node with a public key takes. */
export interface Trust {
  onAccepted(header: Header): void;
  verify(header: Header): boolean;
  /** The lowest version that may be installed. Setting it stores it. */
  floor: number;
}

/** One image on its way into the spare slot. The slot gets the firmware alone, without a signed header. */
export class Installation {
  /** The image's start, until there is enough of it to judge. */
  #start: ByteWriter | undefined = new ByteWriter();
  #signed: { readonly header: Header; readonly hash: Hash | undefined } | undefined;
  readonly #marks = new Marks();
  #written = 0;

  constructor(
    private readonly flash: Flash,
    private readonly crypto: Crypto | undefined,
    private readonly trust: Trust | undefined,
    private readonly role: string,
  ) {}

  /** Takes the next bytes, and with the last judges the whole. After a refusal, call no more. */
  add(bytes: Uint8Array, last: boolean): Refusal | undefined {
    let refusal;
    if (!this.#start) refusal = this.#write(bytes);
    else if (this.#start.bytes(bytes).length >= HEADER_LENGTH || last)
      refusal = this.#begin(this.#start.finish());
    return refusal ?? (last ? this.#judge() : undefined);
  }

  #begin(start: Uint8Array): Refusal | undefined {
    this.#start = undefined;
    const refusal = isSigned(start) ? this.#admit(readHeader(start)) : this.trust && Refusals.unsigned;
    if (refusal) return refusal;
    this.flash.erase();
    return this.#write(this.#signed ? start.slice(HEADER_LENGTH) : start);
  }

  #admit(header: Header | undefined): Refusal | undefined {
    const { trust, flash } = this;
    if (!header) return Refusals.format;
    if (trust && !trust.verify(header)) return Refusals.signature;
    if (trust && header.version < trust.floor) return Refusals.older(trust.floor);
    if (header.length > flash.capacity) return Refusals.tooLarge(flash.capacity);
    this.#signed = { header, hash: this.crypto?.sha256() };
    return undefined;
  }

  #write(bytes: Uint8Array): Refusal | undefined {
    this.#written += bytes.length;
    if (this.#written > this.flash.capacity) return Refusals.tooLarge(this.flash.capacity);
    this.#signed?.hash?.update(bytes);
    this.#marks.add(bytes);
    this.flash.append(bytes);
    return undefined;
  }

  #judge(): Refusal | undefined {
    if (this.#written === 0) return Refusals.empty;
    if (!this.#marks.suit(this.role)) return Refusals.role;
    if (this.#signed) {
      const { header, hash } = this.#signed;
      if (this.#written !== header.length || (hash && !equalBytes(hash.digest(), header.digest)))
        return Refusals.damaged;
      // Before the commit, so that a power cut between the two cannot leave the door open to older images.
      if (this.trust) this.trust.floor = header.version;
      this.trust?.onAccepted(header);
    }
    return undefined;
  }
}
