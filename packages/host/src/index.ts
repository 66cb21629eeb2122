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
export { checkRadio, openBoard, RADIO_SETTINGS, radioKind, reachesOut, ZEP_PEER_SETTINGS } from "./board";
export { defineBuild, type Launch, PLUGIN_SETTINGS } from "./build";
export { CONSOLE_SETTINGS, hostFor, openConsole } from "./console";
export { buildFolder, makeUsualFolder, openData, secure } from "./data";
export { describeLine, eui64OfDongle, openDongle, RCP_LINE_SETTINGS, RCP_SETTINGS } from "./dongle";
export { coordinatorFolder, memberFolder, stateFolder, usualFolders } from "./folders";
export { compression, eui64, path, port, prefix, text, whole } from "./kinds";
export { log } from "./log";
export { macOptions, NODE_SETTINGS, securityOf, startNode } from "./node";
export { checkPort, listenOn, LOOPBACK } from "./ports";
export { KEY_SETTINGS, readKey, readToken } from "./secrets";
export { forgetMember, needsFolder } from "./security";
