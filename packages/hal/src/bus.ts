/** One device on an SPI bus. */
export interface Spi {
  /** One transaction: selects the device, sends `bytes`, deselects it, and returns what came back meanwhile. */
  transfer(bytes: Uint8Array): Uint8Array;
}

/** A GPIO line that the board drives. */
export interface OutputPin {
  write(high: boolean): void;
}

/** A GPIO line that the board watches. */
export interface InputPin {
  read(): boolean;
  /** @returns A function that removes the listener. */
  onRise(listener: () => void): () => void;
}
