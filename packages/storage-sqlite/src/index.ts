/**
 * Keeps nodes' settings and a coordinator's readings in one SQLite database. Start at {@link openDataFolder}.
 *
 * @module @rum-mesh/storage-sqlite
 */
export { type DataFolder, type DataFolderOptions, openDataFolder } from "./folder";
export { type BackupContents, type BackupOptions, backUp, restore } from "./backup";
export type { HistoryBounds } from "./history/upkeep";
export type { NetworkKind } from "./kind";
export { isInUse } from "./lock";
