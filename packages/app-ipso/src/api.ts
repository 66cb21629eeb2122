import { defineService } from "@rum-mesh/core";
import type { Sensors } from "@rum-mesh/hal";

/** What the IPSO application can be told. A server or count that was set while it ran wins over these. */
export interface IpsoOptions {
  /** Sensors to use in place of the board's. */
  readonly sensors?: Sensors;
  /** The IPv6 address that gets the periodic reports. Without one there are none. */
  readonly server?: string;
  /** How many poll periods pass between reports; 0 for no reports. A node that never sleeps counts 2 s each. Default 15. */
  readonly pollsPerReport?: number;
}

/** Steers the IPSO application while it runs. Changes survive a restart. */
export interface Ipso {
  /** @throws RangeError when set to text that is no IPv6 address. */
  server: string | undefined;
  /** @throws RangeError when set to anything but a whole number from 0 to 65535. */
  pollsPerReport: number;
  /** Does what the board's button does. */
  press(): void;
}

/** The need for an {@link Ipso}, as `ipso`. */
export const ipsoService = defineService<"ipso", Ipso>("ipso", "ipso() from @rum-mesh/app-ipso");
