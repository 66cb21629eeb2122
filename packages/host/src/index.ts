/**
 * Runs a node as a process: its radio, options, configuration file, data folder, console, updates, signals and
 * log. {@link routerBuild} and {@link endNodeBuild} are whole programs, to which you can add plugins and options.
 * The coordinator's is in `@rum-mesh/gateway`.
 *
 * @module @rum-mesh/host
 */
export type { BuildOptions } from "./build";
export { endNodeBuild } from "./end-node";
export { routerBuild } from "./router";
/** @internal */
export * from "./shared";
