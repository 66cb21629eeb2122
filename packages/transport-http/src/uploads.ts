import type { ServedNode } from "./api";
import { Refusal } from "./errors";
import type { NodeView } from "./views";

type Upload = NonNullable<NodeView["upload"]>;

/** The last upload to each node. One goes on when whoever began it has left, and the TFTP client bounds how many. */
export class Uploads {
  readonly #uploads = new Map<string, { view: Upload; readonly abort: AbortController }>();

  of(eui64: string): Upload | null {
    return this.#uploads.get(eui64)?.view ?? null;
  }

  /** Resolves once the upload has begun, and rejects if the client refuses it at once. */
  async start(
    tftp: NonNullable<ServedNode["tftp"]>,
    { eui64, address }: NodeView,
    image: Uint8Array,
    capacity?: number,
  ): Promise<void> {
    if (this.of(eui64)?.state === "sending") throw new Refusal(409, "is being updated already", "node");
    checkFormat(image);
    const view: Upload = { state: "sending", sent: 0, size: image.length, error: null };
    const upload = { view, abort: new AbortController() };
    const change = (to: Partial<Upload>) => void (upload.view = { ...upload.view, ...to });

    const ended = tftp.upload(address, image, {
      capacity,
      signal: upload.abort.signal,
      onProgress: ({ sent }) => change({ sent }),
    });
    ended.then(
      () => change({ state: "done", sent: image.length }),
      (error: unknown) => change({ state: "failed", error: (error as Error).message }),
    );
    await Promise.race([ended, Promise.resolve()]);
    this.#uploads.set(eui64, upload);
  }

  cancel(eui64: string): void {
    this.#uploads.get(eui64)?.abort.abort(new Error("The upload was cancelled"));
  }
}

/** These are what a compiler leaves. A node would install either as it is, and never start again. */
function checkFormat(image: Uint8Array): void {
  const start = Buffer.from(image.subarray(0, 600)).toString("latin1");
  const refuse = (format: string, option: string) =>
    new RangeError(
      `the image is in ${format} format. Convert it first: avr-objcopy ${option}-O binary FILE image.bin`,
    );
  if (start.startsWith("\x7fELF")) throw refuse("ELF", "");
  if (/^(\xef\xbb\xbf)?\s*:[\da-f]{10,}\s/i.test(start)) throw refuse("Intel HEX", "-I ihex ");
}
