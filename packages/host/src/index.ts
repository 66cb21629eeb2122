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

// What the gateway and `rum` share with the host. It is left out of the API reference, and is no promise.
export { checkRadio, openBoard, RADIO_SETTINGS, radioKind, ZEP_PEER_SETTINGS } from "./board";
export { defineBuild, type Launch, PLUGIN_SETTINGS } from "./build";
export { CONSOLE_SETTINGS, hostFor, openConsole } from "./console";
export { describeLine, RCP_LINE_SETTINGS } from "./dongle";
export { compression, eui64, path, port, prefix, text, whole } from "./kinds";
export { log } from "./log";
export { macOptions, NODE_SETTINGS, openData, startNode } from "./node";
export { checkPort, listenOn, LOOPBACK } from "./ports";
export { KEY_SETTINGS, readKey, readToken } from "./secrets";
