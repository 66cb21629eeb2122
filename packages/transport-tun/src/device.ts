import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { errorCode, type System } from "@rum-mesh/linux-system";
import { ifreq, MAX_NAME_LENGTH } from "./interface";

// From linux/if_tun.h.
const TUNSETIFF = 0x400454ca;
const MODES = { tun: 0x0001, tap: 0x0002 };
const IFF_NO_PI = 0x1000;

/** After this many packets the rest of the process gets a turn, however fast the host sends. */
const READS_PER_TURN = 64;

/** The file behind a TUN or TAP device. The kernel removes the device when this closes, even on SIGKILL. */
export class Device {
  /** Gets each packet from the host. Those that come while it is unset are dropped. */
  receiver: ((packet: Uint8Array) => void) | undefined;

  readonly #buffer = Buffer.alloc(0x10000);
  readonly #unwatch: () => void;
  #descriptor: number | undefined;

  constructor(
    system: System,
    mode: keyof typeof MODES,
    private readonly name: string,
    private readonly onError: ((error: Error) => void) | undefined,
  ) {
    const descriptor = openSync("/dev/net/tun", constants.O_RDWR | constants.O_NONBLOCK);
    try {
      system.ioctl(descriptor, TUNSETIFF, ifreq(name, MODES[mode] | IFF_NO_PI));
    } catch (error) {
      closeSync(descriptor);
      throw error;
    }
    this.#descriptor = descriptor;
    this.#unwatch = system.watch(descriptor, () => this.#read());
  }

  write(packet: Uint8Array): boolean {
    try {
      return this.#descriptor !== undefined && writeSync(this.#descriptor, packet) === packet.length;
    } catch {
      return false;
    }
  }

  close(): void {
    if (this.#descriptor === undefined) return;
    this.#unwatch();
    closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #read(): void {
    for (let i = 0; i < READS_PER_TURN && this.#descriptor !== undefined; i++) {
      let length: number;
      try {
        length = readSync(this.#descriptor, this.#buffer);
      } catch (error) {
        if (errorCode(error) === "EAGAIN") return;
        this.close();
        return this.onError?.(new Error(`The device ${this.name} was removed`, { cause: error }));
      }
      this.receiver?.(new Uint8Array(this.#buffer.subarray(0, length)));
    }
  }
}

/** @throws Error if this system cannot have a device of this name. */
export function checkDeviceName(name: string): void {
  if (process.platform !== "linux") throw new Error("TUN and TAP devices need Linux");
  if (!new RegExp(`^\\w[\\w.-]{0,${MAX_NAME_LENGTH - 1}}$`).test(name)) {
    throw new RangeError(
      `"${name}" cannot name a device: use up to ${MAX_NAME_LENGTH} letters and digits, such as rum0`,
    );
  }
}

/** Turns a system's error into one that says what to do. */
export function explain(error: unknown, name: string): Error {
  const privilege =
    "that needs root or CAP_NET_ADMIN. Run the same command with sudo, or inside `unshare --user --map-root-user --net`, which needs neither";
  const advice: Record<string, string> = {
    EPERM: privilege,
    EACCES: privilege,
    EBUSY: "another program is using it. Stop that, or choose another name",
    EINVAL: "a device of another kind has that name. Choose another",
    ENOENT: "there is no /dev/net/tun. Run `modprobe tun`, or give the container `--device /dev/net/tun`",
    ENODEV: "the kernel has no TUN driver. Run `modprobe tun`",
    EAFNOSUPPORT: "this kernel has IPv6 turned off",
  };
  const cause = advice[errorCode(error) ?? ""] ?? (error instanceof Error ? error.message : String(error));
  return new Error(`Cannot set up the device ${name}: ${cause}.`, { cause: error });
}
