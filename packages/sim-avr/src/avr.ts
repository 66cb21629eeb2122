import type { BoardDescription, SensorName } from "@rum-mesh/board-spec";
import { type Board, milliseconds } from "@rum-mesh/hal";
import type { ChipModel } from "@rum-mesh/sim-at86rf2xx";
import { LineAssembler } from "./console";
import type { MemoryImage } from "./hex";
import { Machine } from "./machine";
import { mcuNamed } from "./mcus";

const PRESS_TIME = milliseconds(100);
/** The readings that span the ADC's range, from 0 V to its reference. */
const SPANS: Record<SensorName, readonly [low: number, high: number]> = {
  temperature: [-40, 85],
  humidity: [0, 100],
  light: [0, 100],
  adc: [0, 1023],
};

/** What an AVR runs, and on what. */
export interface AvrOptions {
  readonly image: MemoryImage;
  /** The microcontroller, and which of its pins lead where. */
  readonly description: BoardDescription;
  /** The simulated board whose clock, LEDs, button and sensors it gets. The EUI-64 goes into the EEPROM. */
  readonly board: Pick<Board, "eui64" | "clock" | "leds" | "button" | "sensors">;
  /** The radio on its SPI bus, which it switches on and off with itself. */
  readonly chip: ChipModel;
  /** Takes each line from the board's UART. */
  readonly print: (line: string) => void;
}

/** An AVR board at 8 MHz. It is off at first. */
export interface Avr {
  /** Starts from address 0, with the flash and the EEPROM as the firmware last left them. */
  powerOn(): void;
  powerOff(): void;
  /** Sends text to the board's UART, as fast as the firmware takes it. Nothing happens while it is off. */
  type(text: string): void;
}

/**
 * Wires a microcontroller to its radio and its parts.
 *
 * @throws RangeError if it is no AVR.
 */
export function createAvr({ image, description, board, chip, print }: AvrOptions): Avr {
  const mcu = mcuNamed(description.mcu);
  const { clock } = board;
  const lines = new LineAssembler(clock, print);
  const memories = { flash: Uint8Array.from(image.flash), eeprom: Uint8Array.from(image.eeprom) };
  new DataView(memories.eeprom.buffer).setBigUint64(0, board.eui64, true);
  let machine: Machine | undefined;

  function analog(channel: number): number {
    const name = (Object.keys(SPANS) as SensorName[]).find((key) => description.sensors[key] === channel);
    const sensor = name && board.sensors?.[name];
    if (!sensor) return 0;
    const [low, high] = SPANS[name];
    return (sensor.read() - low) / (high - low);
  }

  function boot(): void {
    machine?.engine.stop();
    const exchange = (byte: number) => chip.exchange(byte);
    machine = new Machine(mcu, memories, { clock, exchange, analog, onWatchdog: boot }, machine);
    const { engine, pins, usarts } = machine;
    // The radio's pull resistors set these until the firmware drives them.
    for (const name of ["sel", "rst", "slpTr"] as const) {
      pins.hold(description[name].name, name !== "slpTr");
      chip[name].write(name !== "slpTr");
      pins.onChange(description[name].name, (high) => engine.output(() => chip[name].write(high)));
    }
    pins.hold(description.irq.name, chip.irq.read());
    if (description.button) pins.hold(description.button.name, description.button.activeLow);
    for (const [index, { name, activeLow }] of description.leds.entries()) {
      pins.hold(name, activeLow);
      pins.onChange(name, (high) => light(index, high !== activeLow));
    }
    darken();
    const usart = usarts.get(description.uart);
    if (usart) usart.onByte = (byte) => lines.take(byte);
  }

  function light(index: number, on: boolean): void {
    const led = board.leds?.[index];
    if (led) led.on = on;
  }

  function darken(): void {
    for (const index of description.leds.keys()) light(index, false);
  }

  function drive(pin: string, high: boolean): void {
    machine?.engine.input(() => machine?.pins.hold(pin, high));
  }

  chip.powered = false;
  chip.on("irq", (high) => drive(description.irq.name, high));
  const { button } = description;
  if (button) {
    const release = clock.timer(() => drive(button.name, button.activeLow));
    board.button?.onPress(() => {
      drive(button.name, !button.activeLow);
      release.start(PRESS_TIME);
    });
  }

  return {
    powerOn() {
      if (machine) return;
      chip.powered = true;
      boot();
    },
    powerOff() {
      machine?.engine.stop();
      machine = undefined;
      chip.powered = false;
      lines.flush();
      darken();
    },
    type(text) {
      machine?.engine.input(() => machine?.usarts.get(description.uart)?.type(Buffer.from(text)));
    },
  };
}
