import { randomInt } from "node:crypto";
import { join } from "node:path";
import { storedRecords } from "@rum-mesh/core";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { type Crypto, memoryStorage, type Radio, seededRandom, type Storage } from "@rum-mesh/hal";
import type { Wiring } from "@rum-mesh/radio-at86rf2xx";
import { realClock } from "./clock";
import { Devices } from "./devices/devices";
import { GpioChip } from "./devices/gpio";
import { openSpi } from "./devices/spi";
import { sysfsLed, sysfsSensors } from "./devices/sysfs";
import type { LinuxBoard, LinuxBoardOptions } from "./options";
import { fileStorage } from "./storage";

/**
 * Opens the devices that the options name, and no others.
 *
 * ```ts
 * linuxBoard({ radio: at86rf233(), spi: "/dev/spidev0.0", pins: { rst: 24, slpTr: 25, irq: 23 }, data: "/var/lib/rum" });
 * ```
 *
 * @throws RangeError for a wrong option, and Error, with what to check, for a device that cannot be opened.
 */
export function linuxBoard<R extends Radio>(options: LinuxBoardOptions<R>): LinuxBoard<R> {
  const { radio, data, leds = [], button, flash } = options;
  const clock = realClock();
  const random = seededRandom(...Array.from({ length: 4 }, () => randomInt(2 ** 32)));
  const crypto = nodeCrypto();
  const devices = new Devices(options.system);
  const gpio = new GpioChip(devices, options.gpio);
  try {
    const parts = {
      radio: typeof radio === "function" ? radio({ ...wire(options, devices, gpio), clock, random }) : radio,
      leds: leds.map((led) => (typeof led === "string" ? sysfsLed(led) : gpio.led(led))),
      button: button === undefined ? undefined : gpio.button(button),
      sensors: sysfsSensors(options.sensors ?? {}),
    };
    const storage =
      options.storage ?? (data === undefined ? memoryStorage() : fileStorage(join(data, "storage")));
    const eui64 = options.eui64 ?? storedEui64(storage, crypto, options.factoryEui64);
    const lines = { input: gpio.contact.bind(gpio), output: gpio.output.bind(gpio) };
    return {
      ...parts,
      ...lines,
      eui64,
      clock,
      rtc: Date,
      random,
      crypto,
      storage,
      flash,
      close: () => devices.close(),
    };
  } catch (error) {
    devices.close();
    throw error;
  }
}

function wire(
  { spi, spiSpeed, pins }: LinuxBoardOptions,
  devices: Devices,
  gpio: GpioChip,
): Omit<Wiring, "clock" | "random"> {
  if (spi === undefined || pins === undefined)
    throw new RangeError(
      "A radio's driver needs `spi`, such as /dev/spidev0.0, and `pins` for rst, slpTr and irq",
    );
  return {
    spi: openSpi(devices, spi, spiSpeed),
    rst: gpio.output(pins.rst, "rst"),
    slpTr: gpio.output(pins.slpTr, "slpTr"),
    irq: gpio.input(pins.irq, "irq"),
  };
}

function storedEui64(storage: Storage, crypto: Crypto, factory: bigint | undefined): bigint {
  const records = storedRecords<string>(storage, "eui64", 1);
  let digits = records.get();
  if (digits === undefined) {
    if (factory !== undefined) return factory;
    const bytes = Buffer.from(crypto.randomBytes(8));
    // Locally administered and not a group, so that it is no maker's address.
    bytes.writeUInt8((bytes.readUInt8() & 0xfc) | 0x02);
    records.set((digits = bytes.toString("hex")));
  }
  return BigInt(`0x${digits}`);
}
