/**
 * What a command needs besides its work: settings from options and a file, errors with an exit status, and an
 * orderly end. Start at {@link runProgram}.
 *
 * @module @rum-mesh/command-line
 */
export { openCapture } from "./capture";
export { UsageError } from "./errors";
export { type Lifetime, runUntilStopped } from "./lifetime";
export { checkOutputs, type OutputOptions, type Outputs } from "./outputs";
export { runProgram } from "./program";
export { addSettings, readSettings, type Setting, type SettingsTable, type Values } from "./settings";
