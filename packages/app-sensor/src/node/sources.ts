import type { Board } from "@rum-mesh/hal";

/** What a sensor node measures. Write your own: `{ units: "lux", read: () => meter.lux }`. */
export interface SensorSource {
  /** Up to 16 bytes. Atmel's coordinator gets the first 5. */
  readonly units: string;
  /** Its values are not measured. Every view says so. */
  readonly madeUp?: boolean;
  /** The value before calibration. If it throws or is not finite, that reading is left out. */
  read(board: Board): number;
  /** The answer to a raw request, from 0 to 65535. Default: the value, rounded. */
  raw?(board: Board): number;
}

/** An NTC thermistor from the ADC's input to ground, under a resistor to the ADC's reference. */
export interface ThermistorOptions {
  /** In ohms, at 25 °C. Default 10,000. */
  readonly resistance?: number;
  /** In kelvins. Default 3950. */
  readonly beta?: number;
  /** In ohms. Default 10,000. */
  readonly seriesResistance?: number;
  /** The ADC's resolution. Default 10, as in an AVR. */
  readonly bits?: number;
}

const ZERO_CELSIUS = 273.15;

/** The temperature of a thermistor on the board's ADC, by the β equation. An open or shorted one gives no readings. */
export function thermistor(options: ThermistorOptions = {}): SensorSource {
  const { resistance = 10_000, beta = 3950, seriesResistance = 10_000, bits = 10 } = options;
  const steps = 2 ** bits;
  function raw({ sensors }: Board): number {
    if (!sensors?.adc) throw new Error("the board has no ADC for the thermistor");
    return sensors.adc.read();
  }
  return {
    units: "degC",
    raw,
    read(board) {
      const counts = raw(board);
      if (counts <= 0 || counts >= steps - 1) throw new Error("the thermistor is open or shorted");
      const ohms = (seriesResistance * counts) / (steps - counts);
      return 1 / (1 / (ZERO_CELSIUS + 25) + Math.log(ohms / resistance) / beta) - ZERO_CELSIUS;
    },
  };
}

/** A made-up temperature from 18 to 28 °C, for a node with no sensor. */
export function randomTemperature(): SensorSource {
  return { units: "degC", madeUp: true, read: ({ random }) => 18 + random.below(101) / 10 };
}

/** A made-up relative humidity from 30 to 60%, for a node with no sensor. */
export function randomHumidity(): SensorSource {
  return { units: "%RH", madeUp: true, read: ({ random }) => 30 + random.below(301) / 10 };
}

/** The board's thermometer, else its hygrometer, else made-up values. An ADC alone does not say what is wired to it. */
export function defaultSource({ sensors }: Board): SensorSource {
  const { temperature, humidity } = sensors ?? {};
  const sensor = temperature ?? humidity;
  if (!sensor) return randomTemperature();
  return {
    units: temperature ? "degC" : "%RH",
    read() {
      const value = sensor.read();
      if (sensor.fault !== undefined) throw new Error(sensor.fault);
      return value;
    },
  };
}
