// In place of `node:fs` and `node:path`: a browser has no files.

export const existsSync = (): boolean => false;
export const dirname = (): string => "";
export const resolve = (...paths: string[]): string => paths.at(-1) ?? "";

export function statSync(): never {
  throw new Error("the playground has no files: run this scenario with the rum command");
}

export const readFileSync = statSync;
