// A port's path changes when it is replugged or resets. These find it by what stays.
import { readdir, realpath } from "node:fs/promises";
import { join } from "node:path";
import type { UsbPort } from "./ports";

/** Bridge chips that nobody has programmed all say `0001`, or the like. */
const SHORTEST_REAL_SERIAL = 5;

const alike = (a: UsbPort, b: UsbPort): boolean =>
  a.id === b.id &&
  a.description === b.description &&
  a.serialNumber === b.serialNumber &&
  a.interface === b.interface;

function isUnique(port: UsbPort, all: readonly UsbPort[]): boolean {
  const { serialNumber = "" } = port;
  return (
    serialNumber.length >= SHORTEST_REAL_SERIAL && all.filter((other) => alike(port, other)).length === 1
  );
}

const bySerial = ({ serialNumber = "", interface: index }: UsbPort): string =>
  `usb:${serialNumber}${index === 0 ? "" : `:${index}`}`;

/** Knows this port again: by its serial number or, if that does not single it out, also by its socket. */
export function recogniser(port: UsbPort, all: readonly UsbPort[]): (other: UsbPort) => boolean {
  const unique = isUnique(port, all);
  return (other) => alike(port, other) && (unique || other.socket === port.socket);
}

/** A name that outlasts replugging: udev's link where there is one, else `usb:SERIAL`. */
export async function lastingName(port: UsbPort, all: readonly UsbPort[]): Promise<string> {
  if (isUnique(port, all)) return (await linkTo(port, "/dev/serial/by-id")) ?? bySerial(port);
  return (await linkTo(port, "/dev/serial/by-path")) ?? port.path;
}

/** The port that a path, a link or `usb:SERIAL` stands for, if it is on USB. */
export async function portNamed(name: string, all: readonly UsbPort[]): Promise<UsbPort | undefined> {
  // macOS has two devices for each port, and lists one.
  const fold = (text: string) => text.replace("/dev/cu.", "/dev/tty.").toLowerCase();
  const wanted = fold(await resolved(name));
  for (const port of all)
    if ([bySerial(port), await resolved(port.path)].map(fold).includes(wanted)) return port;
  return undefined;
}

async function linkTo({ path }: UsbPort, folder: string): Promise<string | undefined> {
  const device = await resolved(path);
  for (const name of await readdir(folder).catch(() => []))
    if ((await resolved(join(folder, name))) === device) return join(folder, name);
  return undefined;
}

/** On Windows that would open the port. */
async function resolved(path: string): Promise<string> {
  return process.platform === "win32" ? path.replace(/^\\\\\.\\/, "") : realpath(path).catch(() => path);
}
