/** Writes a line to standard error, with the time of day. Unless a terminal shows it, it has the date too. @hidden */
export function log(text: string): void {
  // Sweden writes dates as ISO 8601 does.
  const now = new Date().toLocaleString("sv-SE");
  console.error(`${process.stderr.isTTY ? now.slice(-8) : now}  ${text}`);
}
