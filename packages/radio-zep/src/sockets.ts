import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";

/** The port on which Wireshark expects ZEP. */
export const ZEP_PORT = 17754;
const LOOPBACK = "127.0.0.1";

/** One end of UDP. */
export interface ZepAddress {
  /** Default 127.0.0.1. */
  readonly host?: string;
  /** To listen on, 0 takes any that is free. */
  readonly port: number;
}

/** A socket that anyone may send to. */
export function listenAt(where: ZepAddress): Promise<Socket> {
  return open(where, "listen for", async (socket, address) => {
    await once(socket.bind(where.port, address), "listening");
  });
}

/** A socket that hears this one sender, who need not be there yet. */
export function connectTo(where: ZepAddress): Promise<Socket> {
  return open(where, "send", async (socket, address) => {
    const isLoopback = address.startsWith("127.") || address === "::1";
    await once(socket.bind(0, isLoopback ? address : undefined), "listening");
    socket.connect(where.port, address);
    await once(socket, "connect");
  });
}

export function closeSocket(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.close(resolve));
}

const CAUSES: Record<string, string> = {
  EADDRINUSE: "the port is in use",
  EACCES: "that needs root",
  EADDRNOTAVAIL: "this computer has no such address",
  ENOTFOUND: "there is no such host",
  ENETUNREACH: "there is no route to it",
};

async function open(
  { host = LOOPBACK, port }: ZepAddress,
  verb: string,
  prepare: (socket: Socket, address: string) => Promise<void>,
): Promise<Socket> {
  let socket: Socket | undefined;
  try {
    const { address, family } = await lookup(host === "localhost" ? LOOPBACK : host);
    socket = createSocket(family === 6 ? "udp6" : "udp4");
    // As on the air, a frame that nobody takes is no error.
    socket.on("error", () => undefined);
    await prepare(socket, address);
    return socket;
  } catch (error) {
    socket?.close();
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot ${verb} ZEP at ${host} port ${port}: ${CAUSES[code] ?? message}`, {
      cause: error,
    });
  }
}
