// Finds a GPIO chip by its label. The numbers in /dev follow the order in which drivers start, and change with the kernel.
import { errorCode } from "@rum-mesh/linux-system";
import { CONSTANTS, STRUCTS } from "./abi";
import { type Advice, type Devices, explained } from "./devices";

/** The chips behind the header of a Raspberry Pi 5, a Pi 4, and the earlier ones. */
const PI_HEADERS = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];
/** How the labels of a Pi 5's other chips begin. Their lines lead to parts of the board itself. */
const PI_INTERNAL = "gpio-brcmstb";
const FIRST = "/dev/gpiochip0";
/** The numbers have gaps, so each is tried. */
const PATHS = Array.from({ length: 64 }, (_, number) => `/dev/gpiochip${number}`);

const ADVICE: Advice = {
  ENOENT: "`gpiodetect` lists the GPIO chips",
  ENOTTY: "it is not a GPIO chip; `gpiodetect` lists those",
  EACCES: "add this user to the group that owns it, usually gpio",
  EPERM: "under systemd, give the unit DeviceAllow=char-gpiochip",
};

/** A GPIO character device that is open. */
export interface OpenChip {
  readonly path: string;
  readonly descriptor: number;
  readonly lines: number;
}

/** @param wanted A path, a label or a name such as `gpiochip4`. By default a Raspberry Pi's header, or else the first. */
export function openChip(devices: Devices, wanted: string | undefined): OpenChip {
  const path = wanted === undefined ? usualPath(devices) : pathOf(devices, wanted);
  const descriptor = devices.open(path, ADVICE);
  const { lines } = explained(`Cannot set up ${path}`, ADVICE, () => describe(devices, descriptor));
  return { path, descriptor, lines };
}

function usualPath(devices: Devices): string {
  const { chips, refused } = survey(devices);
  const header = chips.find(({ label }) => PI_HEADERS.includes(label));
  if (header) return header.path;
  if (refused && chips[0]?.label.startsWith(PI_INTERNAL)) throw refused;
  return FIRST;
}

function pathOf(devices: Devices, wanted: string): string {
  if (wanted.includes("/")) return wanted;
  if (PATHS.includes(`/dev/${wanted}`)) return `/dev/${wanted}`;
  const { chips, refused } = survey(devices);
  const [match, another] = chips.filter(({ label }) => label === wanted);
  if (match && !another) return match.path;
  if (!match && refused) throw refused;
  const all = chips.map(({ path, label }) => `${path} (${label})`).join(", ") || "none";
  throw new Error(
    `${match ? "More than one" : "No"} GPIO chip has the label ${wanted}: this computer has ${all}`,
  );
}

/** Every chip that may be opened, and the error of the first that may not. */
function survey(devices: Devices): { chips: { path: string; label: string }[]; refused?: Error } {
  const { system } = devices;
  const chips = [];
  let refused: Error | undefined;
  for (const path of PATHS) {
    let descriptor: number | undefined;
    try {
      const { label } = explained(`Cannot open ${path}`, ADVICE, () =>
        describe(devices, (descriptor = system.open(path))),
      );
      chips.push({ path, label });
    } catch (error) {
      if (errorCode((error as Error).cause) !== "ENOENT") refused ??= error as Error;
    } finally {
      if (descriptor !== undefined) system.close(descriptor);
    }
  }
  return { chips, refused };
}

function describe({ system }: Devices, descriptor: number): { label: string; lines: number } {
  const { size, at } = STRUCTS.gpiochip_info;
  const info = Buffer.alloc(size);
  system.ioctl(descriptor, CONSTANTS.GPIO_GET_CHIPINFO_IOCTL, info);
  const [label = ""] = info.toString("utf8", at.label, at.lines).split("\0");
  return { label, lines: info.readUInt32LE(at.lines) };
}
