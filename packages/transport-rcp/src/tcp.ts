import { once } from "node:events";
import { connect } from "node:net";
import { realClock } from "@rum-mesh/board-linux";
import { type ByteStream, seconds } from "@rum-mesh/hal";
import { identifyRcp } from "@rum-mesh/radio-spinel";
import { advised } from "./advice";
import type { Way } from "./way";

/** Long enough for one lost SYN. */
const CONNECT_TIMEOUT_MS = 3000;
/** Such a dongle is often on Wi-Fi. */
const PATIENCE = seconds(3);
const KEEP_ALIVE_MS = 10_000;
/** What is written while this many bytes wait is lost. The driver then finds the dongle silent. */
const MAX_BACKLOG = 2 ** 16;
/** For the last bytes to leave. */
const LINGER_MS = 200;

const UNREACHABLE = "nothing answers. Check the address, and that the dongle is on and on this network";
const NO_SUCH_HOST = "no computer has that name. Check it, or give the dongle's IP address";
const CAUSES: Record<string, string> = {
  ECONNREFUSED:
    "the connection was refused. Check the port, that the dongle serves its radio on the network, and that no other program is connected",
  ENOTFOUND: NO_SUCH_HOST,
  EAI_AGAIN: NO_SUCH_HOST,
  EHOSTUNREACH: UNREACHABLE,
  ENETUNREACH: UNREACHABLE,
  ETIMEDOUT: UNREACHABLE,
  ABORT_ERR: UNREACHABLE,
};

interface Address {
  readonly host: string;
  readonly port: number;
}

/** Connects to a dongle that passes its serial line on to the network. */
export async function findTcp(device: string, { host, port }: Address): Promise<Way> {
  const reconnect = () => connectTcp(device, { host, port });
  const stream = await reconnect();
  try {
    const identity = await identifyRcp(stream, { clock: realClock(), timeout: PATIENCE });
    return { device, line: undefined, identity, stream, reconnect, released: () => Promise.resolve() };
  } catch (error) {
    stream.close();
    throw advised(device, error, "The baud rate in its own settings must be that of its radio's firmware");
  }
}

async function connectTcp(name: string, address: Address): Promise<ByteStream> {
  // A request is a few bytes, and Nagle's algorithm would hold each until the one before is acknowledged.
  const socket = connect({
    ...address,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
  });
  // Each failure also closes it.
  socket.on("error", () => undefined);
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
  } catch (cause) {
    socket.destroy();
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot connect to ${name}: ${CAUSES[code] ?? message}`, { cause });
  }

  let listener: { onData(bytes: Uint8Array): void; onEnd(): void } | undefined;
  let ended = false;
  socket.on("data", (bytes) => listener?.onData(new Uint8Array(bytes)));
  socket.on("close", () => {
    ended = true;
    listener?.onEnd();
  });
  return {
    write(bytes) {
      if (socket.writable && socket.writableLength < MAX_BACKLOG) socket.write(bytes);
    },
    read(onData, onEnd) {
      listener = { onData, onEnd };
      if (ended) queueMicrotask(() => listener?.onEnd());
    },
    close() {
      listener = undefined;
      socket.end().unref();
      setTimeout(() => socket.destroy(), LINGER_MS).unref();
    },
  };
}
