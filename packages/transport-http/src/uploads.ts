import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { ServedNode, Updater } from "./api";
import { Refusal } from "./errors";
import type { NodeView } from "./views";

type Upload = NonNullable<NodeView["upload"]>;

/** The last upload to each node. One goes on when whoever began it has left, and the TFTP client bounds how many. */
export class Uploads {
  #uploads = new Map<string, { view: Upload | undefined; readonly abort?: AbortController }>();
  /** Format 1, under each EUI-64: the view of one that has an outcome, so that the update of many nodes can resume. */
  #records: StoredRecords<Upload> | undefined;

  attach(node: ServedNode | undefined): void {
    const records = (this.#records =
      node && storedRecords<Upload>(node.board.storage, "http/upload", 1, () => undefined));
    this.#uploads = new Map(records?.ids().map((id) => [id, { view: records.get(id) }]));
  }

  of(eui64: string): Upload | null {
    return this.#uploads.get(eui64)?.view ?? null;
  }

  /** Resolves once the upload has begun, and rejects if the client refuses it at once. */
  async start(
    tftp: Updater,
    { eui64, address }: NodeView,
    image: Uint8Array,
    capacity?: number,
  ): Promise<void> {
    if (this.of(eui64)?.state === "sending") throw new Refusal(409, "is being updated already", "node");
    const digest = createHash("sha256").update(image).digest("hex");
    const view: Upload = {
      state: "sending",
      sent: 0,
      size: image.length,
      error: null,
      digest,
      outcome: null,
    };
    const upload = { view, abort: new AbortController() };
    const change = (to: Partial<Upload>) => void (upload.view = { ...upload.view, ...to });

    const ended = tftp.update(address, image, {
      capacity,
      signal: upload.abort.signal,
      onProgress: ({ sent }) => change({ sent }),
      onRolledBack: (error) => change({ error }),
      onSent: () => change({ state: "done", sent: image.length, outcome: "awaited" }),
    });
    ended.then(
      (outcome) => {
        change({ outcome });
        if (this.#uploads.get(eui64) === upload) this.#records?.set(upload.view, eui64);
      },
      (error: unknown) => change({ state: "failed", outcome: null, error: (error as Error).message }),
    );
    await Promise.race([ended, setImmediate()]);
    this.#uploads.set(eui64, upload);
    this.#records?.delete(eui64);
  }

  cancel(eui64: string): void {
    this.#uploads.get(eui64)?.abort?.abort(new Error("The upload was cancelled"));
  }
}
