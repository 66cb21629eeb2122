import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { ByteStream, SerialPort } from "@rum-mesh/hal";
import { Session } from "./session";

/** Further clients are disconnected at once. */
const MAX_SESSIONS = 32;
const KEEP_ALIVE_MS = 60_000;
const CAUSES: Record<string, string> = {
  EADDRINUSE: "the port is in use",
  EACCES: "that needs root",
  EADDRNOTAVAIL: "this computer has no such address",
};

/** Where a telnet server listens. */
export interface TelnetOptions {
  /** 0 takes any that is free. */
  readonly port: number;
  /** Default 127.0.0.1. Anywhere else, give the console a token. */
  readonly host?: string;
}

/** A telnet server that listens until it is closed. */
export interface TelnetServer {
  readonly port: number;
  /** For a console. It can be opened and closed any number of times while the server stays. */
  readonly terminals: SerialPort;
  close(): Promise<void>;
}

/**
 * Serves up to 32 clients. Each sends every key at once, and leaves echoing to whoever reads.
 */
export async function serveTelnet({ port, host = "127.0.0.1" }: TelnetOptions): Promise<TelnetServer> {
  const sessions = new Map<Socket, Session>();
  let accept: ((terminal: ByteStream) => void) | undefined;
  const server = createServer(
    { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS },
    (socket) => {
      const session = new Session(socket);
      sessions.set(socket, session);
      socket.on("close", () => sessions.delete(socket));
      if (accept) accept(session);
      else session.close("The node is off.");
    },
  );
  server.maxConnections = MAX_SESSIONS;
  await once(server.listen(port, host), "listening").catch((error: unknown) => {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot listen for telnet at ${host} port ${port}: ${CAUSES[code] ?? message}`, {
      cause: error,
    });
  });

  return {
    port: (server.address() as AddressInfo).port,
    terminals: {
      open: (acceptor) => void (accept = acceptor),
      close() {
        accept = undefined;
        for (const session of sessions.values()) session.close();
      },
    },
    close() {
      for (const socket of sessions.keys()) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
