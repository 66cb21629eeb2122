import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { EventLog } from "@rum-mesh/monitor";
import type { ServedNode, Updater } from "./api";
import { Refusal } from "./errors";
import type { NodeView } from "./views";

type Upload = NonNullable<NodeView["upload"]>;

const OUTCOMES: Record<NonNullable<Upload["outcome"]>, string> = {
  awaited: "its outcome is not known yet",
  sent: "its outcome is not known",
  running: "the node runs it",
  restarted: "the node has restarted",
  "rolled-back": "the node has gone back to its former image",
  silent: "the node has not been heard since",
};

/** The last upload to each node. One goes on when whoever began it has left, and the TFTP client bounds how many. */
export class Uploads {
  #uploads = new Map<string, { view: Upload | undefined; readonly abort?: AbortController }>();
  /** Format 1, under each EUI-64: the view of one that has an outcome, so that the update of many nodes can resume. */
  #records: StoredRecords<Upload> | undefined;
  #log: EventLog | undefined;

  attach(node: ServedNode | undefined): void {
    this.#log = node?.eventLog;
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
    by: string,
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

    const log = this.#log;
    const tell = (text: string) =>
      log?.add({ kind: "update", eui64, by, text: `${log.title(address)}: ${text}` });
    tell(`an update to the image ${digest.slice(0, 12)} is asked for by ${by}`);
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
        tell(`the update has been sent, and ${OUTCOMES[outcome ?? "sent"]}`);
        if (this.#uploads.get(eui64) === upload) this.#records?.set(upload.view, eui64);
      },
      (error: unknown) => {
        change({ state: "failed", outcome: null, error: (error as Error).message });
        tell(`the update has failed: ${(error as Error).message}`);
      },
    );
    await Promise.race([ended, setImmediate()]);
    this.#uploads.set(eui64, upload);
    this.#records?.delete(eui64);
  }

  cancel(eui64: string): void {
    this.#uploads.get(eui64)?.abort?.abort(new Error("The upload was cancelled"));
  }
}
