/**
 * A building: {@link Wall}s, what they cost a signal, and the {@link FloorPlan} that they are drawn on.
 *
 * @module @rum-mesh/floor-plan
 */
export { type FloorPlan, inspectPicture, MAX_PICTURE_BYTES, pictureFromUrl, pictureUrl } from "./picture";
export {
  distanceToWall,
  gainBetween,
  MATERIALS,
  MAX_WALLS,
  type PathLoss,
  type Position,
  type Wall,
  wallsNear,
} from "./walls";
