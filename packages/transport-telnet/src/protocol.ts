// Telnet's commands (RFC 854) and the two options that make a client send each key at once (RFC 857, 858).
const IAC = 255;
const Verb = { dont: 254, do: 253, wont: 252, will: 251 } as const;
const SUBNEGOTIATION = { begin: 250, end: 240 } as const;
const ECHO = 1;
const TIMING_MARK = 6;
const OFFERED: readonly number[] = [ECHO, 3];
const [NUL, CONTROL_C, BACKSPACE, LF, CR] = [0, 3, 8, 10, 13];
/** The keys that Break, Interrupt Process and Erase Character stand for. */
const KEYS: Partial<Record<number, number>> = { 243: CONTROL_C, 244: CONTROL_C, 247: BACKSPACE };
const ARE_YOU_THERE = 246;

/** WILL ECHO and WILL SUPPRESS-GO-AHEAD. */
export const GREETING = Uint8Array.from(OFFERED.flatMap((option) => [IAC, Verb.will, option]));

type State = "data" | "after-cr" | "command" | "subnegotiation" | "subnegotiation-command" | { verb: number };

/** Separates what a client types from its commands. It keeps no bytes, so no input can make it grow. */
export class TelnetDecoder {
  #state: State = "data";
  readonly #options = new Map<number, "offered" | "on" | "off">(OFFERED.map((option) => [option, "offered"]));

  /** False once the client has said that it shows what is typed by itself. */
  get echoes(): boolean {
    return this.#options.get(ECHO) !== "off";
  }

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
        if (byte === IAC || byte in KEYS) data.push(KEYS[byte] ?? IAC);
        else if (byte === ARE_YOU_THERE) reply.push(...Buffer.from("[yes]\r\n"));
        else if (byte >= Verb.will) return { verb: byte };
        return byte === SUBNEGOTIATION.begin ? "subnegotiation" : "data";
      case "subnegotiation":
        return byte === IAC ? "subnegotiation-command" : state;
      case "subnegotiation-command":
        return byte === SUBNEGOTIATION.end ? "data" : "subnegotiation";
      default:
        reply.push(...this.#negotiate(state.verb, byte));
        return "data";
    }
  }

  /** Only a request for a change is answered, so negotiation cannot loop (RFC 1143). */
  #negotiate(verb: number, option: number): number[] {
    const state = this.#options.get(option);
    if (verb === Verb.will) return [IAC, Verb.dont, option];
    if (verb === Verb.wont) return [];
    // A client that has sent an interrupt shows nothing until its timing mark is answered (RFC 860).
    if (!state) return verb === Verb.do ? [IAC, option === TIMING_MARK ? Verb.will : Verb.wont, option] : [];
    const wanted = verb === Verb.do ? "on" : "off";
    this.#options.set(option, wanted);
    return state === "offered" || state === wanted
      ? []
      : [IAC, wanted === "on" ? Verb.will : Verb.wont, option];
  }
}

/** Doubles each byte that would begin a command. */
export function escape(bytes: Uint8Array): Uint8Array {
  return bytes.includes(IAC)
    ? Uint8Array.from([...bytes].flatMap((byte) => (byte === IAC ? [IAC, IAC] : byte)))
    : bytes;
}
