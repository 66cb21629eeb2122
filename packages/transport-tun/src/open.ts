import type { IpLink } from "@rum-mesh/hal";
import { loadSystem } from "@rum-mesh/linux-system";
import { Device, explain } from "./device";
import { NetworkInterface } from "./interface";

/** Creates a device and has `setUp` finish it. If either fails, nothing of it stays. */
export function openDevice<Result>(
  mode: "tun" | "tap",
  name: string,
  onError: ((error: Error) => void) | undefined,
  setUp: (parts: { link: IpLink; host: NetworkInterface; close: () => void }) => Result,
): Result {
  const system = loadSystem();
  const opened: { close(): void }[] = [];
  const close = (): void => {
    for (const part of opened.splice(0).reverse()) part.close();
  };
  try {
    const device = new Device(system, mode, name, onError);
    opened.push(device);
    const host = new NetworkInterface(system, name);
    opened.push(host);
    const link: IpLink = {
      open: (receiver) => void (device.receiver = receiver),
      close: () => void (device.receiver = undefined),
      send: (packet) => device.write(packet),
    };
    return setUp({ link, host, close });
  } catch (error) {
    close();
    throw explain(error, name);
  }
}
