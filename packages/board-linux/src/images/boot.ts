import { resolve } from "node:path";
import { type Flash, type Microseconds, seconds } from "@rum-mesh/hal";
import { Slots } from "./slots";
import { RESTART, Supervisor, SUPERVISOR_VARIABLE } from "./supervisor";

const CAPACITY = 16 * 1024 * 1024;

/** What {@link bootImage} needs. */
export interface BootOptions {
  /** The node's directory. Images go into `images` there. */
  readonly data: string;
  /** The one that `tftp()` checks images with. Images that came in under another are not run. */
  readonly publicKey: Uint8Array | undefined;
  /** How long a new image has to call `confirm`. Default 5 minutes. */
  readonly trial?: Microseconds;
  /** What an image is started with. By default the arguments of this program. */
  readonly imageArguments?: readonly string[];
  /** Told of each switch and roll-back. By default they go to standard error. */
  readonly onNotice?: (message: string) => void;
}

/** What a node that can be updated is given. */
export interface Boot {
  /** For `linuxBoard`. An image is one ES module of up to 16 MiB, and `restart` ends this process with SIGTERM. */
  readonly flash: Flash;
  /** Keeps the running image for good. Call it whenever the node joins. */
  readonly confirm: () => void;
}

/**
 * Runs the node's newest good image. Call it first, before any device or port is opened.
 *
 * In the process that was started it never returns. That one runs the image, or else itself, as a child,
 * passes on the signals that end it, and exits with its status. A new image gets one start: if it exits,
 * or does not confirm in time, the one before it is started again.
 *
 * ```ts
 * const boot = await bootImage({ data, publicKey });
 * const board = linuxBoard({ radio, data, flash: boot?.flash });
 * const node = createNode({ board, plugins: [router(), sixlowpan(), ...(boot ? [tftp({ publicKey })] : [])] });
 * if (boot) node.mac.on("joined", boot.confirm);
 * ```
 *
 * @returns Undefined, at once, if there is no public key. No image is then run, not even one that is there.
 */
export async function bootImage(options: BootOptions): Promise<Boot | undefined> {
  const { data, publicKey, trial = seconds(300), imageArguments = process.argv.slice(2) } = options;
  if (!publicKey) return undefined;
  if (!(trial > 0)) throw new RangeError(`A trial cannot last ${trial} µs`);
  const slots = new Slots(resolve(data, "images"), publicKey);
  const notify = options.onNotice ?? ((message) => console.error(message));
  const supervisor = process.env[SUPERVISOR_VARIABLE];
  if (supervisor === String(process.ppid) && process.send) return supervised(slots, notify);
  // Its supervisor died while it started. It must not take that one's place.
  if (supervisor !== undefined && process.send) process.exit(1);
  process.exit(await new Supervisor({ slots, trial, imageArguments, notify }).run());
}

function supervised(slots: Slots, notify: (message: string) => void): Boot {
  // An orphan would hold the radio against the next start.
  process.once("disconnect", () => process.kill(process.pid, "SIGTERM"));
  process.channel?.unref();
  let written: number | undefined;
  const erased = (): number => {
    if (written === undefined) throw new Error("The spare slot must be erased first");
    return written;
  };
  return {
    flash: {
      capacity: CAPACITY,
      signedOnly: true,
      running: slots.digestOf(process.argv[1] ?? ""),
      failure: slots.state.failure,
      erase() {
        slots.erase();
        written = 0;
      },
      append(bytes) {
        const length = erased() + bytes.length;
        if (length > CAPACITY) throw new RangeError(`A slot holds at most ${CAPACITY} bytes`);
        slots.append(bytes);
        written = length;
      },
      commit() {
        erased();
        written = undefined;
        slots.commit();
      },
      restart: () => void process.send?.(RESTART),
    },
    confirm() {
      const { next, started } = slots.state;
      if (!started) return;
      slots.state = { current: next };
      notify("The new image has rejoined, and is kept");
    },
  };
}
