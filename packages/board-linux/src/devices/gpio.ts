import {
  type Button,
  type InputPin,
  type Led,
  type Microseconds,
  milliseconds,
  type OutputPin,
} from "@rum-mesh/hal";
import type { GpioInput, GpioLine } from "../options";
import { CONSTANTS, STRUCTS } from "./abi";
import { openChip, type OpenChip } from "./chips";
import { type Advice, type Devices, explained } from "./devices";
import { Line } from "./line";

const {
  GPIO_V2_LINE_FLAG_ACTIVE_LOW: ACTIVE_LOW,
  GPIO_V2_LINE_FLAG_INPUT: INPUT,
  GPIO_V2_LINE_FLAG_OUTPUT: OUTPUT,
  GPIO_V2_LINE_FLAG_EDGE_RISING: EDGE_RISING,
  GPIO_V2_LINE_FLAG_EDGE_FALLING: EDGE_FALLING,
  GPIO_V2_LINE_FLAG_BIAS_PULL_UP: PULL_UP,
  GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN: PULL_DOWN,
} = CONSTANTS;
const DEBOUNCE = milliseconds(10);

const LINE_ADVICE: Advice = {
  EBUSY: "another program or a kernel driver has it; `gpioinfo` says which",
  EINVAL: "this needs Linux 5.10 or later",
  ENXIO: "the line cannot interrupt; choose another",
};

/** One GPIO character device, which is opened when its first line is asked for. */
export class GpioChip {
  #chip: OpenChip | undefined;
  readonly #uses = new Map<number, string>();

  constructor(
    private readonly devices: Devices,
    private readonly wanted: string | undefined,
  ) {}

  /** It starts inactive. */
  output(given: GpioLine, use: string): OutputPin {
    const { line, activeLow } = typeof given === "number" ? { line: given, activeLow: false } : given;
    return this.#request(line, use, OUTPUT | (activeLow ? ACTIVE_LOW : 0));
  }

  input(line: number, use: string): InputPin {
    return this.#request(line, use, INPUT | EDGE_RISING);
  }

  led(led: GpioLine): Led {
    const pin = this.output(led, "led");
    let lit = false;
    return {
      get on() {
        return lit;
      },
      set on(on) {
        pin.write((lit = on));
      },
    };
  }

  button(button: GpioLine): Button {
    const pin = this.contact(
      typeof button === "number" ? { line: button, activeLow: true } : button,
      "button",
    );
    return { onPress: (listener) => pin.onEdge(listener) };
  }

  /** An input that is pulled to its inactive level. */
  contact(given: GpioLine, use: string, { edges = "rising", debounce = DEBOUNCE } = {}): GpioInput {
    const { line, activeLow } = typeof given === "number" ? { line: given, activeLow: false } : given;
    // The kernel's edges are logical ones: on a line that is active low, a press still rises.
    const flags = INPUT | EDGE_RISING | (edges === "both" ? EDGE_FALLING : 0);
    const pin = this.#request(line, use, flags | (activeLow ? ACTIVE_LOW | PULL_UP : PULL_DOWN), debounce);
    return { read: () => pin.read(), onEdge: (listener) => pin.onRise(listener) };
  }

  #request(line: number, use: string, flags: number, debounce?: Microseconds): Line {
    const { devices } = this;
    const { path, descriptor, lines } = (this.#chip ??= openChip(devices, this.wanted));
    if (!Number.isInteger(line) || line < 0 || line >= lines)
      throw new RangeError(`${use} cannot be line ${line}: ${path} has lines 0 to ${lines - 1}`);
    const other = this.#uses.get(line);
    if (other !== undefined) throw new RangeError(`${use} cannot be line ${line}: ${other} has that line`);
    this.#uses.set(line, use);

    const { size, at } = STRUCTS.gpio_v2_line_request;
    const request = Buffer.alloc(size);
    request.writeUInt32LE(line, at.offsets);
    request.writeUInt32LE(1, at.num_lines);
    request.write(`rum ${use}`, at.consumer);
    request.writeBigUInt64LE(BigInt(flags), at["config.flags"]);
    if (debounce !== undefined) {
      request.writeUInt32LE(1, at["config.num_attrs"]);
      request.writeUInt32LE(CONSTANTS.GPIO_V2_LINE_ATTR_ID_DEBOUNCE, at["config.attrs[0].attr.id"]);
      request.writeUInt32LE(debounce, at["config.attrs[0].attr.debounce_period_us"]);
      request.writeBigUInt64LE(1n, at["config.attrs[0].mask"]);
    }
    const name = `line ${line} of ${path}`;
    explained(`Cannot have ${name} for ${use}`, LINE_ADVICE, () =>
      devices.system.ioctl(descriptor, CONSTANTS.GPIO_V2_GET_LINE_IOCTL, request),
    );
    return new Line(devices, devices.adopt(request.readInt32LE(at.fd)), name);
  }
}
