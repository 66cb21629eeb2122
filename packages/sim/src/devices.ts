import { Emitter } from "@rum-mesh/core";
import {
  type Button,
  type Clock,
  type Crypto,
  type Random,
  seconds,
  type Sensor,
  type Sensors,
} from "@rum-mesh/hal";

export const FLASH_CAPACITY = 256 * 1024;
const DRIFT_PERIOD = seconds(600);

/** A quantity that drifts slowly around a level of the board's own. */
class Drifting implements Sensor {
  constructor(
    private readonly clock: Clock,
    private readonly phase: number,
    private readonly level: number,
    private readonly swing: number,
  ) {}

  read(): number {
    return this.level + this.swing * Math.sin(this.phase + (2 * Math.PI * this.clock.now()) / DRIFT_PERIOD);
  }
}

/** A room's climate. */
export function simulatedSensors(clock: Clock, random: Random): Sensors {
  const phase = (2 * Math.PI * random.below(1000)) / 1000;
  const drifting = (lowest: number, highest: number, swing: number) =>
    new Drifting(clock, phase, lowest + ((highest - lowest) * random.below(1000)) / 1000, swing);
  const [temperature, humidity, light] = [drifting(19, 25, 0.8), drifting(35, 55, -3), drifting(20, 70, 10)];
  // A 10-bit ADC near the middle of its range, as under a thermistor at room temperature.
  const analog = drifting(500, 560, -8);
  return { temperature, humidity, light, adc: { read: () => Math.round(analog.read()) } };
}

/** The same cryptography, but with secrets that the seed fixes. Most boards never draw one. */
export function seededCrypto(crypto: Crypto, stream: () => Random): Crypto {
  let random: Random | undefined;
  return {
    ...crypto,
    randomBytes: (length) => Uint8Array.from({ length }, () => (random ??= stream()).below(0x100)),
  };
}

export function simulatedButton(): Button & { press(): void } {
  const events = new Emitter<{ press: undefined }>();
  return {
    onPress: (listener) => events.on("press", listener),
    press: () => events.emit("press", undefined),
  };
}
