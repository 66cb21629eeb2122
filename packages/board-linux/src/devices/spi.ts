import type { Spi } from "@rum-mesh/hal";
import { CONSTANTS, STRUCTS } from "./abi";
import { type Advice, type Devices, explained } from "./devices";

/** The chips' limit when their own clock output does not drive the host. */
const MAX_SPEED_HZ = 7_500_000;
/** That of the Raspberry Pi's own overlay for these chips. Faster clocks have garbled frames there. */
const USUAL_SPEED_HZ = 3_000_000;
/** A whole frame with its command and status bytes takes 132. */
const MAX_TRANSFER = 256;

const ADVICE: Advice = {
  ENOENT:
    "turn SPI on (on a Raspberry Pi, dtparam=spi=on in config.txt), and remove any at86rf233 overlay, which gives the radio to the kernel",
  EACCES: "add this user to the group that owns it, usually spi",
  ENOTTY: "it is not an SPI device; `ls /dev/spidev*` lists those",
  EINVAL: "the controller must offer SPI mode 0 with 8-bit words at this speed",
};

export function openSpi(devices: Devices, path: string, speed = USUAL_SPEED_HZ): Spi {
  if (!Number.isInteger(speed) || speed < 1 || speed > MAX_SPEED_HZ)
    throw new RangeError(`The SPI speed is a whole number of Hz up to ${MAX_SPEED_HZ}, not ${speed}`);
  const descriptor = devices.open(path, ADVICE);
  const { system } = devices;
  explained(`Cannot set up ${path}`, ADVICE, () => {
    const hertz = Buffer.alloc(4);
    hertz.writeUInt32LE(speed);
    system.ioctl(descriptor, CONSTANTS.SPI_IOC_WR_MODE, Buffer.of(CONSTANTS.SPI_MODE_0));
    system.ioctl(descriptor, CONSTANTS.SPI_IOC_WR_BITS_PER_WORD, Buffer.of(8));
    system.ioctl(descriptor, CONSTANTS.SPI_IOC_WR_MAX_SPEED_HZ, hertz);
  });

  const { size, at } = STRUCTS.spi_ioc_transfer;
  const [message, sent, received] = [
    Buffer.alloc(size),
    Buffer.alloc(MAX_TRANSFER),
    Buffer.alloc(MAX_TRANSFER),
  ];
  message.writeBigUInt64LE(system.addressOf(sent), at.tx_buf);
  message.writeBigUInt64LE(system.addressOf(received), at.rx_buf);
  // The device's own speed is shared: any program that opens it may change that.
  message.writeUInt32LE(speed, at.speed_hz);
  const failure = `A transfer on ${path} failed`;
  const exchange = (): void => devices.system.ioctl(descriptor, CONSTANTS["SPI_IOC_MESSAGE(1)"], message);
  return {
    transfer(bytes) {
      // This throws for more than fits, so the kernel is never given a length past the buffers.
      sent.set(bytes);
      message.writeUInt32LE(bytes.length, at.len);
      explained(failure, {}, exchange);
      return new Uint8Array(received.subarray(0, bytes.length));
    },
  };
}
