/**
 * Plugins from a user's files. {@link loadPlugins} reads them when a program runs, and {@link bundleProgram} builds
 * them into it.
 *
 * @module @rum-mesh/loader
 */
export { bundleProgram, type BundleOptions } from "./bundle";
export { loadPlugins } from "./load";
export type { PluginSource } from "./source";
