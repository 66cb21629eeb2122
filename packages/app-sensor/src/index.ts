/**
 * The sensor application of AVR2070. Give a node {@link sensor} and its coordinator
 * {@link sensorCollector}. The codec works alone, too.
 *
 * @module @rum-mesh/app-sensor
 */
export { decodeSensorMessage, encodeSensorMessage, SENSOR_PORT, type SensorMessage } from "./codec";
export {
  type CalibrationInfo,
  type RequestOptions,
  type SensorCollector,
  type SensorCollectorEvents,
  type SensorCollectorOptions,
  sensorsService,
} from "./collector/api";
export { readingsCsv } from "./collector/csv";
export { sensorCollector } from "./collector/plugin";
export {
  type HistoryQuery,
  memoryReadings,
  type MemoryReadingsOptions,
  type Reading,
  type ReadingStore,
} from "./collector/readings";
export type { SensorOptions } from "./node/options";
export { sensor } from "./node/plugin";
export {
  randomHumidity,
  randomTemperature,
  type SensorSource,
  thermistor,
  type ThermistorOptions,
} from "./node/sources";
export { decodeText, printable } from "./text";
