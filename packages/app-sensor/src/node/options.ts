import type { Microseconds } from "@rum-mesh/hal";
import { formatAddress, tryParseAddress } from "@rum-mesh/ipv6";
import { MAX_UNITS } from "../remarks";
import { TENTH } from "../interval";
import type { SensorSource } from "./sources";

const MAX_SHORT_ADDRESS = 0xfffd;

/** What a sensor node can be told. A name or interval that was set over the air wins over these. */
export interface SensorOptions {
  /** Default: the board's thermometer or hygrometer, else {@link randomTemperature}. */
  readonly source?: SensorSource;
  /** Between readings, from 0.1 s to any length; 0 sends none until asked. Default 5 s. */
  readonly interval?: Microseconds;
  /** A coordinator that has no name for the node takes this. Atmel's gets the first 8 bytes. */
  readonly name?: string;
  /** How many points a calibration takes; 0 refuses calibration. Default 2. */
  readonly calibrationPoints?: 0 | 1 | 2;
  /** Where readings go besides the coordinator: a short address, or an IPv6 address. */
  readonly server?: number | string;
}

/** The options with the server's address in its canonical form. */
export function checked(options: SensorOptions): SensorOptions {
  const { interval = 0, server = 0, source } = options;
  if (new TextEncoder().encode(source?.units).length > MAX_UNITS)
    throw new RangeError(`A sensor's units have at most ${MAX_UNITS} bytes, unlike "${source?.units ?? ""}"`);
  if (interval !== 0 && !(interval >= TENTH && Number.isFinite(interval)))
    throw new RangeError(`A sensor's interval is 0, or at least 0.1 s, not ${interval / 1e6} s`);
  if (typeof server === "number" && Number.isInteger(server) && server >= 0 && server <= MAX_SHORT_ADDRESS)
    return options;
  const address = tryParseAddress(String(server));
  if (!address)
    throw new RangeError(`A sensor's server is a short address or an IPv6 address, not "${server}"`);
  return { ...options, server: formatAddress(address) };
}
