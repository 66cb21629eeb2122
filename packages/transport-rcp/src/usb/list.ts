import type { UsbDevice } from "../api";
import { knownDongle } from "./known";
import { lastingName } from "./names";
import { usbPorts } from "./ports";

/** Lists the serial ports on USB, and opens none. */
export async function listUsbDevices(): Promise<UsbDevice[]> {
  const ports = await usbPorts();
  return Promise.all(
    ports.map(async (port) => ({
      device: await lastingName(port, ports),
      description: `${port.id} ${port.description}`.trim(),
      model: knownDongle(port)?.model,
    })),
  );
}
