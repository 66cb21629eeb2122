/** Where plugins come from, and what they are told. */
export interface PluginSource {
  /** A TypeScript or JavaScript file, or the name of an installed package. */
  readonly use: string;
  /** The options, if the default export is a function. */
  readonly with?: Readonly<Record<string, unknown>>;
  /** The folder in which `use` is looked for. Default: the current one. */
  readonly from?: string;
  /** Makes the error for a `use` that leads nowhere, so that it can name the line that holds it. */
  readonly refuse?: (message: string) => Error;
}
