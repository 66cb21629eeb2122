/**
 * The console of AVR2070, in which one key is one command. {@link textConsole} serves it on any
 * `SerialPort`, and {@link debugText} lets other nodes write to the coordinator's.
 *
 * @module @rum-mesh/app-console
 */
export type { ConsolePort, LogFile, LogFiles, TextConsoleOptions } from "./api";
export { debugService, type DebugText, debugText } from "./debug-text";
export { textConsole } from "./plugin";
