import type { IpLink } from "@rum-mesh/hal";
import { MINIMUM_MTU, parseAddress, parsePrefix } from "@rum-mesh/ipv6";
import { errorCode } from "@rum-mesh/linux-system";
import { checkDeviceName } from "./device";
import type { NetworkInterface } from "./interface";
import { openDevice } from "./open";

/** The address that the host gets unless another is given. @hidden */
export const HOST_ADDRESS = "2001:db8:1e1::1";

/** How to set a TUN device up. */
export interface TunOptions {
  readonly name: string;
  /** The /64 that the host should route to the device. Without it, see `addRoute`. */
  readonly prefix?: string;
  /** Default `2001:db8:1e1::1`. */
  readonly hostAddress?: string;
  /** Told if someone removes the device. */
  readonly onError?: (error: Error) => void;
}

/** A TUN device that exists until it is closed. */
export interface TunDevice {
  /** For an edge router. It can be opened and closed any number of times while the device stays. */
  readonly link: IpLink;
  /** Routes a further /64 to the device. */
  addRoute(prefix: string): void;
  /** Removes the device, with its address and routes. */
  close(): void;
}

/**
 * Creates a TUN device, gives the host an address on it and routes the prefix to it. That needs root or
 * CAP_NET_ADMIN, except for a device that root has made and set up for this user beforehand.
 */
export async function openTun({
  name,
  prefix,
  hostAddress = HOST_ADDRESS,
  onError,
}: TunOptions): Promise<TunDevice> {
  checkDeviceName(name);
  const route = prefix === undefined ? undefined : parsePrefix(prefix);
  const address = parseAddress(hostAddress);

  return Promise.resolve(
    openDevice("tun", name, onError, ({ link, host, close }) => {
      configure(host, address, route);
      return { link, addRoute: (further) => host.addRoute(parsePrefix(further)), close };
    }),
  );
}

function configure(host: NetworkInterface, address: bigint, route: bigint | undefined): void {
  const prepared = host.isUp;
  try {
    // So that the host cuts a large packet to size from the first.
    host.setMtu(MINIMUM_MTU);
    host.bringUp();
    host.addAddress(address);
    if (route !== undefined) host.addRoute(route);
  } catch (error) {
    if (errorCode(error) === "EPERM" && prepared) return;
    if (errorCode(error) !== "EACCES") throw error;
    throw new Error("IPv6 is turned off. Run `sysctl net.ipv6.conf.default.disable_ipv6=0`", {
      cause: error,
    });
  }
}
