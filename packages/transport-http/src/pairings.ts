import { fromLatin1, printable, toHex } from "@rum-mesh/bytes";
import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { Keys } from "@rum-mesh/mac";
import type { ServedNode } from "./api";
import { Refusal } from "./errors";
import type { PairingCodeView } from "./views";

const MAX_NAME_LENGTH = 64;

/** Format 1, under each code's ID. That of a used code is kept until its node is removed or paired anew. */
interface Note {
  /** The code's SHA-256, by which it is known again before the MAC is given it. */
  readonly digest?: string;
  readonly name?: string;
  /** Of the node that has joined with it. */
  readonly eui64?: string;
}

/** Follows each pairing code from when it is given until its node has joined, and then names that node. */
export class Pairings {
  #node: ServedNode | undefined;
  #records: StoredRecords<Note> | undefined;
  #notes = new Map<string, Note>();
  #listeners: (() => void)[] = [];

  attach(node: ServedNode | undefined): void {
    for (const remove of this.#listeners.splice(0)) remove();
    this.#node = node;
    const records = (this.#records = node && storedRecords<Note>(node.board.storage, "http/pairing", 1));
    this.#notes = new Map(records?.ids().map((id) => [id, records.get(id) ?? {}]));
    if (!node) return;
    this.#listeners = [
      node.coordinator.on("paired", ({ eui64, code }) => this.#onPaired(node, eui64, code)),
      node.coordinator.on("removed", ({ eui64 }) => tryTo(() => this.#forgetNode(eui64))),
    ];
  }

  /** Those that have been used, and those that wait for their node. */
  codes(): PairingCodeView[] {
    const pending = new Set(this.#node?.coordinator.keys?.codes());
    const used = [...this.#notes].flatMap(([id, { eui64 }]) => (eui64 === undefined ? [] : id));
    return Array.from(new Set([...used, ...pending]), (id) => this.#view(id, pending.has(id)));
  }

  /** @param code In its canonical form. */
  add(code: string, name: string | undefined): PairingCodeView {
    if (name !== undefined && (name.length > MAX_NAME_LENGTH || printable(name) !== name))
      throw new Refusal(400, `has up to ${MAX_NAME_LENGTH} characters, and no control characters`, "name");
    const [keys, digest] = [this.#keys(), this.#digestOf(code)];
    const [known, note] = [...this.#notes].find(([, each]) => digest && each.digest === digest) ?? [];
    // A list that is given twice must not make the codes of working nodes good again, for whoever reads their labels.
    if (known && note?.eui64 && !keys.waiting().some(({ eui64 }) => formatEui64(eui64) === note.eui64))
      return this.#view(known, false);
    const id = keys.pair(code);
    // A node that comes back keeps the name that it has by now.
    this.#note(id, { digest, name: name ?? (note?.eui64 ? undefined : note?.name) });
    return this.#view(id, true);
  }

  withdraw(id: string): void {
    if (!this.#keys().withdraw(id)) throw new Refusal(404, "no pending code has that ID", "id");
    this.#note(id, undefined);
  }

  #keys(): Keys {
    if (!this.#node) throw new Refusal(503, "The coordinator is off");
    const { keys } = this.#node.coordinator;
    if (keys) return keys;
    throw new Refusal(409, "The network is open, so nodes join it without pairing: start them with --open");
  }

  #digestOf(code: string): string | undefined {
    const hash = this.#node?.board.crypto?.sha256();
    hash?.update(fromLatin1(code));
    return hash && toHex(hash.digest());
  }

  #view(id: string, isPending: boolean): PairingCodeView {
    const { name = null, eui64 = null } = this.#notes.get(id) ?? {};
    return isPending ? { id, name, state: "pending", eui64: null } : { id, name, state: "joined", eui64 };
  }

  #onPaired({ coordinator, registry }: ServedNode, eui64: bigint, id: string): void {
    const note = this.#notes.get(id);
    const address = coordinator.nodes().find((node) => node.eui64 === eui64)?.address;
    tryTo(() => this.#forgetNode(eui64));
    tryTo(() => this.#note(id, { ...note, eui64: formatEui64(eui64) }));
    tryTo(() => note?.name && address !== undefined && registry?.setName(address, note.name));
  }

  #forgetNode(eui64: bigint): void {
    const text = formatEui64(eui64);
    for (const [id, note] of this.#notes) if (note.eui64 === text) this.#note(id, undefined);
  }

  /** If this throws, the change holds until a restart. */
  #note(id: string, note: Note | undefined): void {
    if (note) {
      this.#notes.set(id, note);
      this.#records?.set(note, id);
    } else {
      this.#notes.delete(id);
      this.#records?.delete(id);
    }
  }
}

/** For what is stored as a frame arrives, where a full disk must not throw. */
function tryTo(store: () => unknown): void {
  try {
    store();
  } catch {
    // It holds until a restart. The MAC stores the same node on the same disk, and warns.
  }
}
