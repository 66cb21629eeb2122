const SPACE = 0x20;
const ZERO = 0x30;
/** UTF-8 takes at most this many bytes for each of a string's code units. */
const WIDEST = 3;

/** Gathers text as UTF-8. Joining a million short strings, to encode them later, takes longer than decoding the frames. */
export class TextBuffer {
  #bytes = Buffer.allocUnsafe(1 << 16);
  #length = 0;

  /** With spaces after it, up to `width`. */
  text(text: string, width = 0): this {
    const bytes = this.#reserve(WIDEST * text.length + width);
    let end = this.#length;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code >= 0x80) {
        end += bytes.write(text.slice(i), end);
        break;
      }
      bytes[end++] = code;
    }
    for (let i = text.length; i < width; i++) bytes[end++] = SPACE;
    this.#length = end;
    return this;
  }

  spaces(count: number): this {
    const bytes = this.#reserve(count);
    for (let i = 0; i < count; i++) bytes[this.#length++] = SPACE;
    return this;
  }

  /** One ASCII character. */
  sign(character: string): this {
    this.#reserve(1)[this.#length++] = character.charCodeAt(0);
    return this;
  }

  bytes(encoded: Uint8Array): this {
    this.#reserve(encoded.length).set(encoded, this.#length);
    this.#length += encoded.length;
    return this;
  }

  /** A whole number that is not negative, with spaces or zeros before it, up to `width`. */
  digits(value: number, width: number, fill: " " | "0" = " "): this {
    let count = 1;
    for (let limit = 10; limit <= value; limit *= 10) count++;
    const bytes = this.#reserve(count + width);
    for (let i = count; i < width; i++) bytes[this.#length++] = fill === "0" ? ZERO : SPACE;
    this.#length += count;
    for (let i = 1, rest = value; i <= count; i++) {
      const tens = Math.floor(rest / 10);
      bytes[this.#length - i] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    return this;
  }

  get length(): number {
    return this.#length;
  }

  /** What has been gathered since the last time. It is no copy, and what is gathered next overwrites it. */
  take(): Uint8Array {
    const taken = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return taken;
  }

  #reserve(room: number): Buffer {
    if (this.#length + room > this.#bytes.length)
      this.#bytes = Buffer.concat([this.#bytes], 2 * (this.#length + room));
    return this.#bytes;
  }
}
