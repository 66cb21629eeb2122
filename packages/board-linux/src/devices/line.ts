import type { InputPin, OutputPin } from "@rum-mesh/hal";
import { errorCode } from "@rum-mesh/linux-system";
import { CONSTANTS, STRUCTS } from "./abi";
import { type Devices, explained } from "./devices";

const { gpio_v2_line_values: VALUES, gpio_v2_line_event: EVENT } = STRUCTS;
/** What the kernel queues for one line. */
const MAX_EVENTS = 16;

/** A GPIO line that the kernel has granted. It is watched, and keeps the process alive, only while it has listeners. */
export class Line implements InputPin, OutputPin {
  readonly #values = Buffer.alloc(VALUES.size);
  readonly #events = Buffer.alloc(MAX_EVENTS * EVENT.size);
  readonly #listeners = new Set<() => void>();
  readonly #failure: string;
  #unwatch: (() => void) | undefined;

  constructor(
    private readonly devices: Devices,
    private readonly descriptor: number,
    name: string,
  ) {
    this.#failure = `Lost ${name}`;
    this.#values.writeBigUInt64LE(1n, VALUES.at.mask);
    devices.onClose(() => this.#stopWatching());
  }

  read(): boolean {
    this.#exchangeValues(CONSTANTS.GPIO_V2_LINE_GET_VALUES_IOCTL);
    return (this.#values.readUInt8(VALUES.at.bits) & 1) === 1;
  }

  write(high: boolean): void {
    this.#values.writeUInt8(Number(high), VALUES.at.bits);
    this.#exchangeValues(CONSTANTS.GPIO_V2_LINE_SET_VALUES_IOCTL);
  }

  onRise(listener: () => void): () => void {
    this.#unwatch ??= this.devices.system.watch(this.descriptor, () => this.#takeEvents());
    this.#listeners.add(listener);
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size === 0) this.#stopWatching();
    };
  }

  #exchangeValues(request: number): void {
    explained(this.#failure, {}, () => this.devices.system.ioctl(this.descriptor, request, this.#values));
  }

  /** Listeners do not ask which edge it was, so the events need only be counted. */
  #takeEvents(): void {
    const length = explained(this.#failure, {}, () => {
      try {
        return this.devices.system.read(this.descriptor, this.#events);
      } catch (error) {
        if (errorCode(error) === "EAGAIN") return 0;
        throw error;
      }
    });
    for (let at = 0; at < length; at += EVENT.size) for (const listener of [...this.#listeners]) listener();
  }

  #stopWatching(): void {
    this.#unwatch?.();
    this.#unwatch = undefined;
  }
}
