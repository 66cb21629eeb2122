/** Two slots for firmware images: the one that runs, and a spare that takes the next. */
export interface Flash {
  /** The largest image, in bytes. */
  readonly capacity: number;
  /** Its images are run as programs, with the node's own rights, so only signed ones may be written. */
  readonly signedOnly?: boolean;
  /** The SHA-256 of the image that runs, from a board that may roll one back. Empty if it is none that was committed. */
  readonly running?: Uint8Array;
  /** Why the last image that was committed has been rolled back, if it has. */
  readonly failure?: string | undefined;
  /** Empties the spare slot. */
  erase(): void;
  /** Adds bytes to the end of the spare slot. */
  append(bytes: Uint8Array): void;
  /** Makes the spare slot the one to start from, in one step that a power cut cannot divide. */
  commit(): void;
  /** Starts the committed image. What that means is the board's to decide. */
  restart(): void;
}

/** Flash that lasts as long as the object does, and shows its committed image. */
export function memoryFlash(
  capacity: number,
  restart: () => void = () => undefined,
): Flash & { readonly image: Uint8Array } {
  let spare: number[] = [];
  const flash = {
    capacity,
    image: new Uint8Array(0),
    erase: () => void (spare = []),
    append(bytes: Uint8Array) {
      if (spare.length + bytes.length > capacity)
        throw new RangeError(`A slot holds at most ${capacity} bytes`);
      for (const byte of bytes) spare.push(byte);
    },
    commit: () => void (flash.image = Uint8Array.from(spare.splice(0))),
    restart,
  };
  return flash;
}
