import { type Lifetime, type SettingsTable, UsageError, type Values } from "@rum-mesh/command-line";
import { keyword } from "@rum-mesh/config-file";
import { type LineSettings, openRcp, parseRcpAddress, type Rcp } from "@rum-mesh/transport-rcp";
import * as z from "zod";
import { textAs, whole } from "./kinds";
import { log } from "./log";

/** What other programs call the two, and what YAML makes of that. */
const FLOW_WORDS = new Map(
  Object.entries({
    hardware: "rtscts",
    on: "rtscts",
    true: "rtscts",
    off: "none",
    false: "none",
  }),
);

/** @hidden */
export const RCP_LINE_SETTINGS = {
  rcpBaud: {
    value: "rate",
    help: "of the dongle's serial port (default: found)",
    schema: whole(9600, 4_000_000),
  },
  rcpFlow: {
    value: "mode",
    implied: "rtscts",
    help: "its flow control, rtscts or none (default: found)",
    schema: z.preprocess(
      (value) => FLOW_WORDS.get(String(value).toLowerCase()) ?? value,
      keyword(["rtscts", "none"]),
    ),
  },
} satisfies SettingsTable;

/** @hidden */
export const RCP_SETTINGS = {
  rcp: {
    value: "device",
    help: "a dongle with OpenThread RCP firmware: a serial device, or tcp://HOST:PORT. `rum radios` lists them",
    schema: textAs("/dev/ttyUSB0", (given) => (parseRcpAddress(given), given)),
    path: (given) => !/^(tcp:|usb:|COM\d+$)/i.test(given),
  },
  ...RCP_LINE_SETTINGS,
} satisfies SettingsTable;

type Settings = Values<typeof RCP_SETTINGS>;

export function dongleOf({ rcp }: Settings): string {
  if (rcp !== undefined) return rcp;
  throw new UsageError(
    "Name the dongle with --rcp DEVICE or --rcp tcp://HOST:PORT. `rum radios` lists those on USB",
  );
}

/** @hidden */
export async function openDongle(settings: Settings, { onStop }: Lifetime): Promise<Rcp> {
  const { rcpBaud: baudRate, rcpFlow: flow } = settings;
  const rcp = await openRcp({ device: dongleOf(settings), baudRate, flow, onNotice: log });
  onStop(() => rcp.close());
  log(`found ${rcp.firmware} on ${rcp.device}${rcp.line ? `, at ${describeLine(rcp.line)}` : ""}`);
  return rcp;
}

/** Asks a dongle for its EUI-64, and lets go of it again. @hidden */
export async function eui64OfDongle(settings: Settings): Promise<bigint> {
  const rcp = await openRcp({
    device: dongleOf(settings),
    baudRate: settings.rcpBaud,
    flow: settings.rcpFlow,
  });
  await rcp.close();
  return rcp.eui64;
}

/** @hidden */
export function describeLine({ baudRate, flow }: LineSettings): string {
  return `${baudRate} baud ${flow === "rtscts" ? "with" : "without"} RTS/CTS`;
}
