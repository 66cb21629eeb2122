export function toUtf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

export function fromUtf8(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}

export function bytesOf(payload: Uint8Array | string = ""): Uint8Array {
  return typeof payload === "string" ? toUtf8(payload) : payload;
}
