import { formatAddress, tryParseAddress } from "@rum-mesh/ipv6";
import type { Sleep } from "@rum-mesh/mac";

const OK = "OK\r\n";
const LENGTH_ERROR = "Length Error\r\n";
const UNKNOWN = "Unknown Command\r\n";

/** What the commands of port 61618 act on. */
export interface Administered {
  readonly sleep: Sleep | undefined;
  /** What `G` shows, with its time. */
  readonly lastResponse: string | undefined;
  server: string | undefined;
  setDestination(address: string | undefined): void;
  /** Without a text the button pings. Gives false if the text is too long. */
  setButtonText(text: string | undefined): boolean;
  press(): void;
  clear(): void;
}

/** Runs the one command of a datagram to port 61618, and gives its answer. */
export function administer(datagram: string, node: Administered): string {
  const argument = datagram.slice(1).replace(/\r?\n$/, "");
  switch (datagram[0]) {
    case "S":
    case "D": {
      if (datagram.startsWith("Ds")) {
        node.setDestination(node.server);
        return OK;
      }
      const address = canonical(argument.trim());
      if (address === undefined) return LENGTH_ERROR;
      if (datagram[0] === "S") node.server = address;
      else node.setDestination(address);
      return OK;
    }
    case "B":
      if (!/^[PS]/.test(argument)) return UNKNOWN;
      return node.setButtonText(argument[0] === "S" ? `${argument.slice(1)}\r\n` : undefined)
        ? OK
        : LENGTH_ERROR;
    case "H":
      node.press();
      return OK;
    case "G":
      return node.lastResponse ?? "No response\r\n";
    case "C":
      node.clear();
      return OK;
    case "w":
      return node.sleep?.stayAwake() === false ? "VLP mode (wake disabled)\r\n" : "awake\r\n";
    default:
      return UNKNOWN;
  }
}

/** The address in its shortest form, unless it is none, or `::`. */
export function canonical(text: string): string | undefined {
  const address = tryParseAddress(text);
  return address ? formatAddress(address) : undefined;
}
