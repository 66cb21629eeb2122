/**
 * The few Linux system calls that Node.js lacks, through koffi.
 *
 * @module @rum-mesh/linux-system
 */
import { closeSync, openSync, readSync } from "node:fs";
import { getSystemErrorName } from "node:util";
import { loadKoffi } from "./native";

/** System calls on devices. One that fails throws an Error whose `code` is the name of errno. */
export interface System {
  /** For reading and writing. */
  open(path: string): number;
  /** @returns How many bytes it put into the buffer. */
  read(descriptor: number, buffer: Buffer): number;
  close(descriptor: number): void;
  ioctl(descriptor: number, request: number, argument: Buffer): void;
  socket(domain: number, type: number): number;
  /** Calls back whenever there is something to read, or the descriptor has failed. Returns a function that ends this. */
  watch(descriptor: number, onReady: () => void): () => void;
  /** Where a buffer lies in memory, for a structure that points to it. The caller keeps the buffer alive. */
  addressOf(buffer: Buffer): bigint;
}

/**
 * Loads the native module, which is therefore needed only by those who open a device.
 *
 * @throws Error that says which computers work, on one that does not.
 */
export function loadSystem(): System {
  const koffi = loadKoffi();
  const libc = koffi.load(null);
  const ioctl = libc.func("int ioctl(int fd, unsigned long request, ...)");
  const socket = libc.func("int socket(int domain, int type, int protocol)");

  function checked(result: unknown): number {
    if (typeof result === "number" && result >= 0) return result;
    const code = getSystemErrorName(-koffi.errno());
    throw Object.assign(new Error(code), { code });
  }

  return {
    open: (path) => openSync(path, "r+"),
    read: (descriptor, buffer) => readSync(descriptor, buffer),
    close: closeSync,
    ioctl: (descriptor, request, argument) => void checked(ioctl(descriptor, request, "void *", argument)),
    socket: (domain, type) => checked(socket(domain, type, 0)),
    watch(descriptor, onReady) {
      // Undocumented, which is why koffi's version is pinned.
      const handle = koffi.node.poll(descriptor, { readable: true }, () => {
        try {
          onReady();
        } catch (error) {
          // koffi would swallow it, and call back for ever about a device that has failed.
          setImmediate(() => {
            throw error;
          });
        }
      });
      return () => handle.close();
    },
    addressOf: (buffer) => koffi.address(buffer),
  };
}

/** The name of errno, such as `ENOENT`, if this error came from a system call. @hidden */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
