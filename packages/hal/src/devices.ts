/** A light. */
export interface Led {
  on: boolean;
}

/** A push button. */
export interface Button {
  /** @returns A function that removes the listener. */
  onPress(listener: () => void): () => void;
}

/** One measured quantity. */
export interface Sensor {
  /** NaN if it cannot be read just now. */
  read(): number;
  /** Why not, if that is known. */
  readonly fault?: string | undefined;
}

/** The quantities that a board can measure. */
export interface Sensors {
  /** In °C. */
  readonly temperature?: Sensor;
  /** Relative, in percent. */
  readonly humidity?: Sensor;
  /** In percent of full scale. */
  readonly light?: Sensor;
  /** An analog input, in ADC counts. */
  readonly adc?: Sensor;
}
