/**
 * The sensor application of AVR2070. Give a node {@link sensor} and its coordinator
 * {@link sensorCollector}. {@link sensorPoints} is for a node with several values, or outputs.
 *
 * @module @rum-mesh/app-sensor
 */
export {
  type CalibrationInfo,
  type RequestOptions,
  type SensorCollector,
  type SensorCollectorEvents,
  sensorsService,
} from "./collector/api";
export { sensorCollector } from "./collector/plugin";
export type { Reading } from "./collector/reading";
export { sensorExplainer } from "./explainer";
export { type OwnSensor, sensorService } from "./node/api";
export type { SensorOptions } from "./node/options";
export { sensor } from "./node/plugin";
export {
  randomHumidity,
  randomTemperature,
  type SensorSource,
  thermistor,
  type ThermistorOptions,
} from "./node/sources";
export type { Input, Output, SensorPointsOptions } from "./points/api";
export { sensorPoints } from "./points/plugin";
export { printable } from "@rum-mesh/bytes";
