import { toLatin1 } from "./convert";

const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Controls, and the invisible marks that break a line or reverse the text after them. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** Reads text from the air, up to its first zero byte: as UTF-8 if it is that, and else as Latin-1. @hidden */
export function decodeText(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  const text = end < 0 ? bytes : bytes.slice(0, end);
  if (text.every((byte) => byte < 0x80)) return toLatin1(text);
  try {
    return decoder.decode(text);
  } catch {
    return toLatin1(text);
  }
}

/** Makes text from the air safe for a terminal: controls, line ends too, become escapes such as `\x1b`. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const hex = character.charCodeAt(0).toString(16).padStart(2, "0");
    return hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex}`;
  });
}
