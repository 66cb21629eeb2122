/**
 * Notices a second network on the PAN ID, and a second coordinator: {@link conflictReports} at routers and end nodes, and
 * {@link conflictResolver} at the coordinator.
 *
 * @module @rum-mesh/mac-conflicts
 */
export { conflictReports } from "./reports";
export {
  type Conflict,
  type ConflictEvents,
  conflictResolver,
  type Conflicts,
  conflictsService,
} from "./resolver";
