import { errorCode, loadSystem, type System } from "@rum-mesh/linux-system";
import { ARCHITECTURES } from "./abi";

/** What to check when a system call fails, by the name of errno. */
export type Advice = Readonly<Record<string, string>>;

/** The devices that a board has open. The native module is loaded with the first. */
export class Devices {
  #system: System | undefined;
  readonly #releases: (() => void)[] = [];
  #closed = false;

  constructor(system: System | undefined) {
    this.#system = system;
  }

  get system(): System {
    // The kernel may have given a closed descriptor's number to another file.
    if (this.#closed) throw new Error("The board is closed");
    return (this.#system ??= nativeSystem());
  }

  open(path: string, advice: Advice): number {
    const { system } = this;
    return this.adopt(explained(`Cannot open ${path}`, advice, () => system.open(path)));
  }

  /** Takes on the closing of a descriptor. */
  adopt(descriptor: number): number {
    const { system } = this;
    this.onClose(() => system.close(descriptor));
    return descriptor;
  }

  onClose(release: () => void): void {
    this.#releases.push(release);
  }

  close(): void {
    this.#closed = true;
    for (const release of this.#releases.splice(0).reverse()) release();
  }
}

/** Runs system calls, and adds to their error what failed and what to check. */
export function explained<T>(failure: string, advice: Advice, calls: () => T): T {
  try {
    return calls();
  } catch (cause) {
    const code = errorCode(cause);
    if (code === undefined) throw cause;
    const mend = advice[code];
    throw new Error(`${failure} (${code})${mend === undefined ? "" : `: ${mend}`}`, { cause });
  }
}

function nativeSystem(): System {
  const { platform, arch } = process;
  if (platform === "linux" && ARCHITECTURES.includes(arch)) return loadSystem();
  throw new Error(
    `SPI and GPIO need Linux on ${ARCHITECTURES.join(", ")}, and this is ${platform} on ${arch}`,
  );
}
