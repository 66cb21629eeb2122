import { createSocket } from "node:dgram";
import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6 } from "node:net";

/** @hidden */
export const LOOPBACK = "127.0.0.1";

const CAUSES: Record<string, string> = {
  EADDRINUSE: "the port is in use. Stop what uses it, or choose another",
  EACCES: "you may not use that port. Choose one above 1023",
  EADDRNOTAVAIL: "this computer has no such address",
  ENOTFOUND: "this computer has no such address",
};

export function isLoopback(host: string): boolean {
  return /^(127(\.\d+){3}|::1|localhost)$/i.test(host);
}

/**
 * Listens for a moment, so that a port that cannot be had is known before anything has been changed.
 *
 * @returns The port, or for 0 one that is free.
 * @hidden
 */
export async function checkPort(
  option: string,
  protocol: "tcp" | "udp",
  host: string,
  port: number,
): Promise<number> {
  const probe =
    protocol === "tcp"
      ? createServer().listen(port, host)
      : createSocket(isIPv6(host) ? "udp6" : "udp4").bind(port, host);
  try {
    await once(probe, "listening");
    return (probe.address() as AddressInfo).port;
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot listen at ${host} port ${port} for ${option}: ${CAUSES[code] ?? message}.`, {
      cause: error,
    });
  } finally {
    await once(probe.close(), "close");
  }
}

/** Listens on the port that was given. With none it takes the usual one or, if that is in use, any. @hidden */
export async function listenOn<T>(
  option: string,
  { given, usual }: { given: number | undefined; usual: number },
  listen: (port: number) => Promise<T>,
): Promise<T> {
  try {
    return await listen(given ?? usual);
  } catch (error) {
    const { cause } = error as { cause?: NodeJS.ErrnoException };
    if (given !== undefined || cause?.code !== "EADDRINUSE") throw error;
    console.error(`warning: port ${usual}, the default of ${option}, is in use, so a free one is taken`);
    return listen(0);
  }
}
