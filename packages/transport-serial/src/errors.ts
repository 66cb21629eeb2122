import { readFileSync, statSync } from "node:fs";

/** Words the failure of the library, which gives the system's own message and no code. */
export function cannotOpen(path: string, cause: Error, holder?: string): Error {
  return new Error(`Cannot open the serial port ${path}: ${explain(path, cause.message, holder)}`, { cause });
}

function explain(path: string, message: string, holder: string | undefined): string {
  if (/No such (file|device)|File not found|Not a directory/i.test(message))
    return "there is no such device. Check the name, and that it is plugged in";
  if (/Permission denied|not permitted/i.test(message)) return `you may not use it. ${howToBeAllowed(path)}`;
  if (/^busy|resource busy|lock port|Access denied/i.test(message))
    return `another program is using it. Stop ${holder ?? "that program"} first`;
  if (/Inappropriate ioctl|Is a directory/i.test(message)) return "it is not a serial port";
  return message;
}

function howToBeAllowed(path: string): string {
  const group = groupOf(path);
  return group === undefined
    ? "Give your user the right to read and write it: on Debian, join the group dialout"
    : `Run \`sudo usermod -aG ${group} $USER\`, and log in again`;
}

/** The group whose members may use the device, unless that is root's. */
function groupOf(path: string): string | undefined {
  try {
    const { gid, mode } = statSync(path);
    if (gid === 0 || (mode & 0o060) !== 0o060) return undefined;
    return new RegExp(`^([^:\n]+):[^:\n]*:${gid}:`, "m").exec(readFileSync("/etc/group", "utf8"))?.[1];
  } catch {
    return undefined;
  }
}
