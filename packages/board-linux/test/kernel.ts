// Stands in for the kernel's spidev and GPIO drivers, with a chip model on their wires.
import { createSimulation } from "@rum-mesh/sim";
import { createChipModel } from "@rum-mesh/sim-at86rf2xx";
import { onTestFinished } from "vitest";
import { CONSTANTS as C, STRUCTS } from "../src/devices/abi";

export const WIRES = { spi: "/dev/spidev0.0", pins: { rst: 24, slpTr: 25, irq: 23 } };
const LINES = 54;

function fail(code) {
  throw Object.assign(new Error(code), { code });
}

/**
 * Like real hardware, the simulation is up to date with the wall clock at every system call, however late that is.
 * `chips` has the label of each GPIO chip by its number, or the error of opening it.
 */
export function createKernel({
  part = "at86rf233",
  phy = "oqpsk-2450",
  chips = { 0: "pinctrl-bcm2835" },
} = {}) {
  const sim = createSimulation({ phy });
  const site = sim.addBoard({ at: [0, 0] });
  const chip = createChipModel({
    part,
    phy,
    clock: sim.clock,
    random: site.random,
    antenna: sim.antennaOf(site),
  });
  const start = performance.now() - 1;
  function catchUp() {
    const now = Math.floor((performance.now() - start) * 1e3);
    while (sim.clock.step(now));
    sim.clock.idleUntil(now);
  }
  const ticker = setInterval(catchUp, 1);
  onTestFinished(() => clearInterval(ticker));

  const files = new Map();
  const lines = new Map();
  const memory = [];
  const spi = {};
  let descriptors = 100;
  const add = (file) => (files.set(++descriptors, file), descriptors);
  const fileOf = (descriptor) => files.get(descriptor) ?? fail("EBADF");
  const sized = (name, argument) =>
    argument.length === STRUCTS[name].size ? STRUCTS[name].at : fail("EFAULT");

  const spidev = {
    [C.SPI_IOC_WR_MODE]: (argument) => (spi.mode = argument.readUInt8()),
    [C.SPI_IOC_WR_BITS_PER_WORD]: (argument) => (spi.bits = argument.readUInt8()),
    [C.SPI_IOC_WR_MAX_SPEED_HZ]: (argument) => (spi.speed = argument.readUInt32LE()),
    [C["SPI_IOC_MESSAGE(1)"]](argument) {
      const at = sized("spi_ioc_transfer", argument);
      const [sent, received] = [at.tx_buf, at.rx_buf].map(
        (field) => memory[argument.readBigUInt64LE(field) - 1n],
      );
      spi.clocked = argument.readUInt32LE(at.speed_hz) || spi.speed;
      received.set(chip.spi.transfer(sent.subarray(0, argument.readUInt32LE(at.len))));
    },
  };

  const gpiochip = (label) => ({
    [C.GPIO_GET_CHIPINFO_IOCTL](argument) {
      const at = sized("gpiochip_info", argument);
      argument.write(label, at.label);
      argument.writeUInt32LE(LINES, at.lines);
    },
    [C.GPIO_V2_GET_LINE_IOCTL](argument) {
      const at = sized("gpio_v2_line_request", argument);
      const number = argument.readUInt32LE(at.offsets);
      if (argument.readUInt32LE(at.num_lines) !== 1) fail("EINVAL");
      if (lines.has(number)) fail("EBUSY");
      const line = createLine(number, Number(argument.readBigUInt64LE(at["config.flags"])));
      const attribute = (field) => argument.readUInt32LE(at[`config.attrs[0].${field}`]);
      const debounced = argument.readUInt32LE(at["config.num_attrs"]) === 1 && attribute("mask") === 1;
      if (debounced && attribute("attr.id") === C.GPIO_V2_LINE_ATTR_ID_DEBOUNCE)
        line.debounce = attribute("attr.debounce_period_us");
      lines.set(number, Object.assign(line, { label }));
      argument.writeInt32LE(add(line), at.fd);
    },
  });

  function createLine(number, flags) {
    const inverted = (flags & C.GPIO_V2_LINE_FLAG_ACTIVE_LOW) !== 0;
    const pin = { [WIRES.pins.rst]: chip.rst, [WIRES.pins.slpTr]: chip.slpTr }[number];
    const values = (argument) => {
      const at = sized("gpio_v2_line_values", argument);
      return argument.readBigUInt64LE(at.mask) === 1n ? at.bits : fail("EINVAL");
    };
    const line = {
      number,
      /** The electrical one. */
      level: (flags & C.GPIO_V2_LINE_FLAG_BIAS_PULL_UP) !== 0,
      events: 0,
      drive(level) {
        const rose = level !== line.level && level !== inverted;
        line.level = level;
        pin?.write(level);
        if (!rose || !(flags & C.GPIO_V2_LINE_FLAG_EDGE_RISING)) return;
        line.events = Math.min(16, line.events + 1);
        line.wake();
      },
      wake: () => setImmediate(() => line.events > 0 && line.onReady?.()),
      [C.GPIO_V2_LINE_GET_VALUES_IOCTL]: (argument) =>
        argument.writeBigUInt64LE(BigInt(line.level !== inverted), values(argument)),
      [C.GPIO_V2_LINE_SET_VALUES_IOCTL](argument) {
        if (!(flags & C.GPIO_V2_LINE_FLAG_OUTPUT)) fail("EPERM");
        line.drive((argument.readBigUInt64LE(values(argument)) === 1n) !== inverted);
      },
    };
    if (flags & C.GPIO_V2_LINE_FLAG_OUTPUT) line.drive(inverted);
    return line;
  }
  chip.on("irq", (level) => lines.get(WIRES.pins.irq)?.drive(level));

  const system = {
    open(path) {
      catchUp();
      if (path === WIRES.spi) return add(spidev);
      const label = chips[path.replace("/dev/gpiochip", "")] ?? "ENOENT";
      return /^E[A-Z]+$/.test(label) ? fail(label) : add(gpiochip(label));
    },
    close(descriptor) {
      lines.delete(fileOf(descriptor).number);
      files.delete(descriptor);
    },
    ioctl(descriptor, request, argument) {
      catchUp();
      (fileOf(descriptor)[request] ?? fail("ENOTTY"))(argument);
    },
    read(descriptor, buffer) {
      const line = fileOf(descriptor);
      const count = Math.min(line.events, Math.floor(buffer.length / STRUCTS.gpio_v2_line_event.size));
      line.events -= count || fail("EAGAIN");
      return count * STRUCTS.gpio_v2_line_event.size;
    },
    watch(descriptor, onReady) {
      const line = Object.assign(fileOf(descriptor), { onReady });
      line.wake();
      return () => delete line.onReady;
    },
    addressOf: (buffer) => BigInt(memory.push(buffer)),
  };
  return { system, sim, chip, spi, lines, files };
}
