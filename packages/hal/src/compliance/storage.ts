import type { Storage } from "../storage";
import { type ComplianceCheck, expectEqual } from "./check";

/** What the storage checks run on. */
export interface StorageRig {
  /** Opens one storage, empty at first. Each further call stands for a restart. */
  open(): Storage | Promise<Storage>;
}

/** What the stack relies on in a `Storage`. */
export const storageCompliance: readonly ComplianceCheck<StorageRig>[] = [
  {
    name: "keeps the last value of each key over a restart, and forgets a deleted one",
    async run(rig) {
      const before = await rig.open();
      before.set("kept", "old");
      before.set("kept", "new");
      before.set("gone", "soon");
      before.delete("gone");
      before.delete("never there");
      const after = await rig.open();
      expectEqual("keys", after.keys(""), ["kept"]);
      expectEqual("values", [after.get("kept"), after.get("gone") === undefined], ["new", true]);
    },
  },
  {
    name: "takes any text as a key or a value",
    async run(rig) {
      const texts = ["", "../a/b", "__proto__", "A", "a", "'\"%_\\\n", "Küche 🌡"];
      const before = await rig.open();
      for (const text of texts) before.set(text, text);
      const after = await rig.open();
      const values = texts.map((text) => after.get(text));
      expectEqual("values", values, texts);
    },
  },
  {
    name: "lists keys by their literal prefix",
    async run(rig) {
      const storage = await rig.open();
      for (const key of ["a_/1", "a_/2", "ab/1", "A_/3", "a"]) storage.set(key, "");
      expectEqual("keys", storage.keys("a_/").sort(), ["a_/1", "a_/2"]);
    },
  },
];
