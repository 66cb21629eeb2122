export { openCapture } from "./capture";
export { UsageError } from "./errors";
export { type Lifetime, runUntilStopped } from "./lifetime";
export { runProgram } from "./program";
export { addSettings, readSettings, type SettingsTable, type Values } from "./settings";
