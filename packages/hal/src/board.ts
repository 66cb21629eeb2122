import type { Clock } from "./clock";
import type { Crypto } from "./crypto";
import type { Button, Led, Sensors } from "./devices";
import type { Flash } from "./flash";
import type { Radio } from "./radio";
import type { Random } from "./random";
import type { Storage } from "./storage";

/** Everything that a node runs on. A simulated node and a real one differ only in this. */
export interface Board {
  /** The node's IEEE address, which must be unique. */
  readonly eui64: bigint;
  readonly clock: Clock;
  readonly random: Random;
  readonly radio: Radio;
  readonly storage: Storage;
  /** Needed for a network key and for signed images. */
  readonly crypto?: Crypto;
  /** The time of day in milliseconds since 1970, by a clock that runs while the node is off. It may be wrong. */
  readonly rtc?: { now(): number };
  readonly flash?: Flash;
  readonly leds?: readonly Led[];
  readonly button?: Button;
  readonly sensors?: Sensors;
}
