import { readdir, readFile, realpath } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

/** A serial port on USB, as the system describes it. Nothing is opened to learn this. */
export interface UsbPort {
  /** What it is called until it is unplugged. */
  readonly path: string;
  /** Vendor and product, such as `10c4:ea60`. */
  readonly id: string;
  /** Its maker and product. macOS tells only the maker, and Windows only the driver's. */
  readonly description: string;
  readonly serialNumber: string | undefined;
  /** Tells the ports of one device apart. */
  readonly interface: number;
  /** The socket that it is plugged into. */
  readonly socket: string | undefined;
}

export async function usbPorts(): Promise<UsbPort[]> {
  const ports = await (process.platform === "linux" ? fromSysfs() : fromLibrary());
  return ports.sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true }));
}

/** The library's own list needs udevadm, which containers lack, and leaves out the product's name. */
async function fromSysfs(): Promise<UsbPort[]> {
  const names = await readdir("/sys/class/tty").catch(() => []);
  const ports = names.filter((name) => /^tty.*(USB|ACM)\d+$/.test(name)).map(describe);
  // One that is unplugged meanwhile fails.
  return (await Promise.allSettled(ports)).flatMap((port) => (port.status === "fulfilled" ? port.value : []));
}

async function describe(name: string): Promise<UsbPort> {
  // A CDC port's device is a USB interface, such as 1-4:1.0. That of a bridge lies one below.
  const own = await realpath(`/sys/class/tty/${name}/device`);
  const usbInterface = basename(own) === name ? dirname(own) : own;
  const device = dirname(usbInterface);
  const read = async (file: string) => (await readFile(join(device, file), "utf8")).trim();
  const optional = (file: string) => read(file).catch(() => undefined);
  return {
    path: `/dev/${name}`,
    id: `${await read("idVendor")}:${await read("idProduct")}`,
    description: [await optional("manufacturer"), await optional("product")].join(" ").trim(),
    serialNumber: await optional("serial"),
    interface: Number(usbInterface.split(".").at(-1)),
    socket: basename(device),
  };
}

/** What `serialport` lists. Its own declaration of that does not resolve. */
type Listed = { readonly path: string } & Partial<
  Record<"vendorId" | "productId" | "manufacturer" | "serialNumber" | "pnpId" | "locationId", string>
>;

async function fromLibrary(): Promise<UsbPort[]> {
  const { SerialPort } = await import("serialport");
  return ((await SerialPort.list()) as Listed[]).flatMap((port) => {
    const { path, vendorId, productId = "", manufacturer = "", serialNumber, pnpId = "", locationId } = port;
    if (vendorId === undefined) return [];
    return {
      path,
      id: `${vendorId}:${productId}`.toLowerCase(),
      description: manufacturer,
      serialNumber,
      interface: parseInt(/&MI_(\w\w)/i.exec(pnpId)?.[1] ?? "0", 16),
      socket: locationId,
    };
  });
}
