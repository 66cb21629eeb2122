/**
 * Keeps nodes' settings and a coordinator's readings in one SQLite database. Start at {@link openDataFolder}.
 *
 * @module @rum-mesh/storage-sqlite
 */
export { type DataFolder, type DataFolderOptions, openDataFolder } from "./folder";
