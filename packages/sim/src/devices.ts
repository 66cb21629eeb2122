import { type Clock, type Random, seconds, type Sensor, type Sensors } from "@rum-mesh/hal";

const DRIFT_PERIOD = seconds(600);

/** A room's climate: each quantity drifts slowly around a level of the board's own. */
export function simulatedSensors(clock: Clock, random: Random): Sensors {
  const phase = (2 * Math.PI * random.below(1000)) / 1000;
  function drifting(lowest: number, highest: number, swing: number): Sensor {
    const level = lowest + ((highest - lowest) * random.below(1000)) / 1000;
    return { read: () => level + swing * Math.sin(phase + (2 * Math.PI * clock.now()) / DRIFT_PERIOD) };
  }
  return { temperature: drifting(19, 25, 0.8), humidity: drifting(35, 55, -3), light: drifting(20, 70, 10) };
}
