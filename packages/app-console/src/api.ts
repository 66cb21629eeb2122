import type { SerialPort } from "@rum-mesh/hal";

/** One way in to the console. */
export interface ConsolePort {
  readonly port: SerialPort;
  /** What a user must enter before anything else happens. Give one to every port that strangers can reach. */
  readonly token?: string | undefined;
}

/** A file that is open for appending. */
export interface LogFile {
  /** Whether it was new or empty, and so needs a header. */
  readonly empty: boolean;
  /** If this throws, the log stops and the node warns. */
  write(text: string): void;
  close(): void;
}

/** The folder of the readings logs. */
export interface LogFiles {
  /** @param name Has no folder in it, and ends in `.csv`. What this throws is shown to the user. */
  open(name: string): LogFile;
}

/** What the console can be told. */
export interface TextConsoleOptions {
  /** Each serves up to 16 terminals, and turns further ones away. */
  readonly ports: readonly ConsolePort[];
  /** For the keys `f`, `l` and `b`. */
  readonly logFiles?: LogFiles | undefined;
  /** For the key `a`: the IPv4 addresses at which the host serves this console. */
  readonly ipv4Addresses?: (() => string[]) | undefined;
  /** Names for nodes that the registry has none for, such as those of a scenario. */
  readonly nameOf?: ((address: number) => string | undefined) | undefined;
}
