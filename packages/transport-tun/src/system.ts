// The few system calls that Node.js lacks, through koffi.
import { getSystemErrorName } from "node:util";

export interface System {
  /** @throws Error whose `code` is the name of errno. */
  ioctl(descriptor: number, request: number, argument: Buffer): void;
  socket(domain: number, type: number): number;
  /** Calls back whenever there is something to read, or the descriptor has failed. Returns a function that ends this. */
  watch(descriptor: number, onReady: () => void): () => void;
}

/** Loads the native module, which is therefore needed only by those who open a device. */
export async function loadSystem(): Promise<System> {
  const { default: koffi } = await import("koffi");
  const libc = koffi.load(null);
  const ioctl = libc.func("int ioctl(int fd, unsigned long request, ...)");
  const socket = libc.func("int socket(int domain, int type, int protocol)");

  function checked(result: unknown): number {
    if (typeof result === "number" && result >= 0) return result;
    const code = getSystemErrorName(-koffi.errno());
    throw Object.assign(new Error(code), { code });
  }

  return {
    ioctl: (descriptor, request, argument) => void checked(ioctl(descriptor, request, "void *", argument)),
    socket: (domain, type) => checked(socket(domain, type, 0)),
    watch(descriptor, onReady) {
      // Undocumented, which is why koffi's version is pinned.
      const handle = koffi.node.poll(descriptor, { readable: true }, onReady);
      return () => handle.close();
    },
  };
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
