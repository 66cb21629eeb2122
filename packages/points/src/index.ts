/**
 * Named readings and controls. A node's plugins declare them with {@link Points}, by needing {@link pointsService}.
 * At the coordinator {@link pointRegistry} has them all, for the API, MQTT, the database and your own code.
 * What a point cannot be, a coordinator's plugin declares with {@link Offers}.
 *
 * @module @rum-mesh/points
 */
export type { OwnPoint, OwnPoints, OwnPointsEvents, PointHandle, Points, StandIns } from "./api";
/** @internal */
export { Backlog, type Kept, LATE, type Parcel } from "./node/backlog";
export { points, pointsService } from "./node/plugin";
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
export { offersService } from "./offers/plugin";
export {
  MAIN_POINT,
  parsePointValue,
  type Point,
  type PointSpec,
  type PointValue,
  type ValueOf,
} from "./point";
export type {
  PointRegistry,
  PointRegistryEvents,
  PointRegistryOptions,
  PointState,
  Write,
  WriteOutcome,
} from "./registry/api";
export { type CsvOptions, pointsCsv } from "./registry/csv";
export {
  type HistoryQuery,
  memoryPoints,
  type MemoryPointsOptions,
  type OverviewQuery,
  type PointReading,
  type PointStore,
  type Summary,
} from "./registry/history";
export { pointRegistry, registryService } from "./registry/plugin";
/** @internal */
export { overview, valueOfSummary } from "./registry/summary";
export { decodePointsMessage, type PointsMessage, type Sample, type SamplesKind } from "./wire/messages";
