import { readdir, readFile, readlink, realpath, stat } from "node:fs/promises";

/** The program that is using a device, as far as Linux shows it to this user. Other systems show none. */
export async function holderOf(path: string): Promise<string | undefined> {
  if (process.platform !== "linux") return undefined;
  const pid = await lockerOf(path)
    .then((locker) => locker ?? openerOf(path))
    .catch(() => undefined);
  if (pid === undefined) return undefined;
  const name = await readFile(`/proc/${pid}/comm`, "utf8").catch(() => "");
  return name === "" ? "that program" : `${name.trim()} (process ${pid})`;
}

/** Anyone may read the locks, whose lines are like `1: FLOCK  ADVISORY  WRITE 812 00:05:431 0 EOF`: proc_locks(5). */
async function lockerOf(path: string): Promise<string | undefined> {
  const { dev, ino } = await stat(path, { bigint: true });
  const [major, minor] = [(dev >> 8n) & 0xfffn, (dev & 0xffn) | ((dev >> 12n) & 0xfff00n)];
  const file = `${[major, minor].map((part) => part.toString(16).padStart(2, "0")).join(":")}:${ino}`;
  return new RegExp(`FLOCK .* (\\d+) ${file} `).exec(await readFile("/proc/locks", "utf8"))?.[1];
}

/** Finds a program that takes no lock. Not on a pseudo-terminal, which its maker often keeps open. */
async function openerOf(path: string): Promise<string | undefined> {
  const device = await realpath(path);
  if (!device.startsWith("/dev/tty")) return undefined;
  for (const pid of await readdir("/proc")) {
    if (!/^\d+$/.test(pid)) continue;
    const descriptors = await readdir(`/proc/${pid}/fd`).catch(() => []);
    const files = await Promise.all(
      descriptors.map((fd) => readlink(`/proc/${pid}/fd/${fd}`).catch(() => "")),
    );
    if (files.includes(device)) return pid;
  }
  return undefined;
}
