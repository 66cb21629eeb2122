import { causeOf, type NodeContext } from "@rum-mesh/core";
import { whenDurable } from "@rum-mesh/hal";

/** Writes to storage from the packet path, where a failure must not end the node. */
export class Scribe {
  #isFailing = false;

  constructor(private readonly context: NodeContext) {}

  /** Tells whether the change was taken. The first of a run of failures draws a warning. */
  write(change: () => void): boolean {
    try {
      change();
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) this.context.warn(`Nothing can be stored: ${causeOf(error)}`);
      this.#isFailing = true;
    }
    return !this.#isFailing;
  }

  /** Makes a promise to another node only when what it rests on would outlast a power cut. */
  whenDurable(promise: () => void): void {
    whenDurable(this.context.board.storage, promise);
  }
}
