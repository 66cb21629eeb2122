/** Something with typed events. `Events` maps each name to what its listeners get. */
export interface Listenable<Events> {
  /** @returns A function that removes the listener. */
  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): () => void;
}

/** Calls listeners synchronously, in the order in which they were added. */
export class Emitter<Events> implements Listenable<Events> {
  // Lists are replaced, never changed, so a listener may add or remove others.
  readonly #listeners: { [Name in keyof Events]?: readonly ((event: Events[Name]) => void)[] } = {};

  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): () => void {
    // A spread would leave room for sixteen more.
    this.#listeners[name] = (this.#listeners[name] ?? []).concat(listener);
    return () => {
      this.#listeners[name] = this.#listeners[name]?.filter((other) => other !== listener);
    };
  }

  /** Whether anyone listens for `name`. */
  protected hasListener(name: keyof Events): boolean {
    return (this.#listeners[name]?.length ?? 0) > 0;
  }

  /** Tells the listeners of `name`. */
  emit<Name extends keyof Events>(name: Name, event: Events[Name]): void {
    const listeners = this.#listeners[name];
    if (listeners) for (const listener of listeners) listener(event);
  }
}
