// Telnet's commands (RFC 854) and the two options that make a client send each key at once (RFC 857, 858).
const IAC = 255;
const Verb = { dont: 254, do: 253, wont: 252, will: 251 } as const;
const SUBNEGOTIATION = { begin: 250, end: 240 } as const;
const OFFERED: readonly number[] = [1, 3];
const [NUL, LF, CR] = [0, 10, 13];

/** WILL ECHO and WILL SUPPRESS-GO-AHEAD. */
export const GREETING = Uint8Array.from(OFFERED.flatMap((option) => [IAC, Verb.will, option]));

type State = "data" | "after-cr" | "command" | "subnegotiation" | "subnegotiation-command" | { verb: number };

/** Separates what a client types from its commands. It keeps no bytes, so no input can make it grow. */
export class TelnetDecoder {
  #state: State = "data";

  /** @returns What was typed, with Enter as one CR, and what to answer to the commands. */
  decode(bytes: Uint8Array): { data: Uint8Array; reply: Uint8Array } {
    const data: number[] = [];
    const reply: number[] = [];
    for (const byte of bytes) this.#state = this.#next(byte, data, reply);
    return { data: Uint8Array.from(data), reply: Uint8Array.from(reply) };
  }

  #next(byte: number, data: number[], reply: number[]): State {
    const state = this.#state;
    switch (state) {
      case "data":
      case "after-cr":
        if (byte === IAC) return "command";
        if (state === "data" || (byte !== LF && byte !== NUL)) data.push(byte);
        return byte === CR ? "after-cr" : "data";
      case "command":
        if (byte === IAC) data.push(IAC);
        else if (byte >= Verb.will) return { verb: byte };
        return byte === SUBNEGOTIATION.begin ? "subnegotiation" : "data";
      case "subnegotiation":
        return byte === IAC ? "subnegotiation-command" : state;
      case "subnegotiation-command":
        return byte === SUBNEGOTIATION.end ? "data" : "subnegotiation";
      default:
        // Only refusals are sent, and a refusal is never answered, so negotiation cannot loop.
        if (state.verb === Verb.will) reply.push(IAC, Verb.dont, byte);
        if (state.verb === Verb.do && !OFFERED.includes(byte)) reply.push(IAC, Verb.wont, byte);
        return "data";
    }
  }
}

/** Doubles each byte that would begin a command. */
export function escape(bytes: Uint8Array): Uint8Array {
  return bytes.includes(IAC)
    ? Uint8Array.from([...bytes].flatMap((byte) => (byte === IAC ? [IAC, IAC] : byte)))
    : bytes;
}
