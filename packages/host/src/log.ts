/** Writes a line to standard error, with the time of day. @hidden */
export function log(text: string): void {
  console.error(`${new Date().toTimeString().slice(0, 8)}  ${text}`);
}
