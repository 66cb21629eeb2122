import { appendFileSync, closeSync, fstatSync, mkdirSync, openSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { type ConsolePort, type LogFiles, textConsole } from "@rum-mesh/app-console";
import {
  checkOutputs,
  type Lifetime,
  type SettingsTable,
  UsageError,
  type Values,
} from "@rum-mesh/command-line";
import type { AnyPlugin } from "@rum-mesh/core";
import { openSerial } from "@rum-mesh/transport-serial";
import { serveTelnet } from "@rum-mesh/transport-telnet";
import { path, port, text, whole } from "./kinds";
import { log } from "./log";
import { isLoopback, listenOn, LOOPBACK } from "./ports";

/** @hidden */
export const CONSOLE_SETTINGS = {
  telnet: { value: "port", help: "serve the console over telnet", schema: port },
  serial: path("device", "serve the console on this serial port"),
  baud: { value: "rate", help: "of the serial port (default: 38400)", schema: whole(50, 4_000_000) },
  listen: {
    value: "address",
    help: `where every port listens (default: ${LOOPBACK})`,
    schema: text("0.0.0.0"),
  },
  tokenFile: path(
    "file",
    "demand the token in this file, as is needed beyond loopback (default: $RUM_TOKEN)",
  ),
} satisfies SettingsTable;

/** What a console has besides its settings. */
interface ConsoleContext {
  readonly token: string | undefined;
  /** The telnet port if none is given. */
  readonly usualPort?: number;
  readonly nameOf?: (address: number) => string | undefined;
}

/** The address for a server that steers the network. @hidden */
export function hostFor(what: string, listen: string | undefined, token: string | undefined): string {
  if (listen === undefined || token !== undefined || isLoopback(listen)) return listen ?? LOOPBACK;
  throw new UsageError(
    `At ${listen} other computers can reach the ${what}, so it needs a token: set RUM_TOKEN or give --token-file. ` +
      "`rum keygen` makes a good one.",
  );
}

/** Opens the console's ports. With none, there is no plugin either. @hidden */
export async function openConsole(
  settings: Values<typeof CONSOLE_SETTINGS> & { readonly data?: string },
  { token, usualPort, nameOf }: ConsoleContext,
  { onStop }: Lifetime,
): Promise<{ plugins: AnyPlugin[]; telnet: string | undefined }> {
  const { telnet: given, serial, listen = LOOPBACK, data } = settings;
  const ports: ConsolePort[] = [];
  let telnet: string | undefined;
  if (given !== "off" && (given ?? usualPort) !== undefined) {
    const host = hostFor("console", listen, token);
    const server = await listenOn("--telnet", { given, usual: usualPort ?? 0 }, (port) =>
      serveTelnet({ host, port }),
    );
    onStop(() => server.close());
    ports.push({ port: server.terminals, token });
    telnet = `telnet ${isWildcard(host) ? LOOPBACK : host} ${server.port}`;
  }
  if (serial !== undefined) {
    const device = await openSerial({ path: serial, baudRate: settings.baud, onNotice: log });
    onStop(() => device.close());
    ports.push({ port: device.terminals });
  }
  const logFiles = filesIn(data === undefined ? "." : join(data, "logs"));
  const ipv4Addresses = () => addressesOf(listen);
  return {
    plugins: ports.length > 0 ? [textConsole({ ports, logFiles, ipv4Addresses, nameOf })] : [],
    telnet,
  };
}

function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

function addressesOf(host: string): string[] {
  if (!isWildcard(host)) return [host];
  const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return all.filter(({ family }) => family === "IPv4").map(({ address }) => address);
}

function filesIn(folder: string): LogFiles {
  return {
    open(name) {
      checkOutputs({ "The log": join(folder, name) });
      mkdirSync(folder, { recursive: true });
      const descriptor = openSync(join(folder, name), "a");
      return {
        empty: fstatSync(descriptor).size === 0,
        write: (text) => appendFileSync(descriptor, text),
        close: () => closeSync(descriptor),
      };
    },
  };
}
