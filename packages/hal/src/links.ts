/** Carries whole IPv6 packets between an edge router and the rest of the world. */
export interface IpLink {
  /** Starts handing packets to `receiver`. */
  open(receiver: (packet: Uint8Array) => void): void | Promise<void>;
  close(): void | Promise<void>;
  /** @returns Whether the link took the packet. */
  send(packet: Uint8Array): boolean;
}

/** An ordered stream of bytes in both directions, such as a terminal's. */
export interface ByteStream {
  /** Whether the other side shows what is typed there by itself, just now. */
  readonly echoesItself?: boolean;
  write(bytes: Uint8Array): void;
  /** Sets who gets the incoming bytes, and who is told when the other side has gone. */
  read(onData: (bytes: Uint8Array) => void, onEnd: () => void): void;
  close(): void;
}

/** A place where terminals attach: a UART has one, a telnet server has any number. */
export interface SerialPort {
  /** Starts handing each terminal to `accept`. */
  open(accept: (terminal: ByteStream) => void): void | Promise<void>;
  close(): void | Promise<void>;
}
