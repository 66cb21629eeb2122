/**
 * Reads scenario and configuration files. Describe a file with zod and the kinds of value here, and
 * {@link parseConfig} gives its content or errors that name the line, the key and the mend.
 *
 * @module @rum-mesh/config-file
 */
export { ConfigError, type ConfigProblem, describeProblem, type Finding } from "./errors";
export { expecting, flag, keyword, list, number, parsed, pluginUse, section, time } from "./fields";
export { parseConfig, type ParsedConfig } from "./parse";
export { suggest } from "./suggest";
export { readText, textOf } from "./text";
