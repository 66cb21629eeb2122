/** The command line, or a file that it names, is wrong. */
export class UsageError extends Error {}
