/**
 * Named readings and controls. A node's plugins declare them with {@link Points}, by needing {@link pointsService}.
 * At the coordinator {@link pointRegistry} has them all, for the API, MQTT, the database and your own code.
 * What a point cannot be, a coordinator's plugin declares with {@link Offers}.
 *
 * @module @rum-mesh/points
 */
export type { ControlHandle, OwnPoint, OwnPoints, OwnPointsEvents, PointHandle, Points } from "./api";
export { points, type PointsOptions, pointsService } from "./node/plugin";
export type {
  Action,
  ActionField,
  ActionValues,
  Explainer,
  Explanation,
  Offer,
  Offers,
  Suitability,
} from "./offers/api";
export { confirmed } from "./offers/confirmed";
export { offersService } from "./offers/plugin";
export {
  intervalSetting,
  isTotal,
  MAIN_POINT,
  parsePointValue,
  type Point,
  type PointSpec,
  type PointValue,
  type ValueOf,
  VERSION_POINT,
} from "./point";
export type {
  PointRegistry,
  PointRegistryEvents,
  PointRegistryOptions,
  PointState,
  Write,
  WriteOptions,
  WriteOutcome,
} from "./registry/api";
export { NoAnswer } from "./registry/api";
export { type CsvOptions, pointsCsv } from "./registry/csv";
export {
  type Appending,
  type ClockStep,
  type HistoryQuery,
  moved,
  type OverviewQuery,
  type PointReading,
  type PointStore,
  type StoredReading,
} from "./registry/history";
export { pointRegistry, registryService } from "./registry/plugin";
export { memoryPoints, type MemoryPointsOptions } from "./registry/memory";
export { overview } from "./registry/overview";
export { type Summary, valueOfSummary } from "./summary";
export { decodePointsMessage, type PointsMessage } from "./wire/messages";
export { type Conversion, toBaseUnit } from "@rum-mesh/hal";
