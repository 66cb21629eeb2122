// An emulated computer: a shell on its console, and wires on its header.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { seconds } from "@rum-mesh/hal";
import { COMPUTERS } from "./computers";
import { makeImage } from "./image";
import { createWires, REQUEST_SIZE } from "./wires";

/** By the computer's own clock, which counts its instructions. So no outcome depends on the host's speed. */
const PATIENCE = seconds(40);

export async function boot(name) {
  const folder = await makeImage(name);
  execFileSync("mkfifo", ["requests", "answers"], { cwd: folder });
  const requests = new Socket({ fd: openSync(`${folder}/requests`, "r+"), writable: false });
  const answers = openSync(`${folder}/answers`, "r+");
  const [program, ...model] = COMPUTERS[name].qemu;
  const qemu = spawn(
    program,
    [
      ...[...model, "-m", "768", "-nodefaults", "-nic", "none", "-display", "none", "-serial", "stdio"],
      // An instruction takes a nanosecond, and idle time is skipped.
      ...["-icount", "shift=0,sleep=off", "-semihosting", "-no-reboot"],
      ...[
        "-kernel",
        "kernel",
        "-initrd",
        "initrd",
        "-append",
        "console=ttyAMA0 quiet panic=-1 cryptomgr.notests",
      ],
    ],
    { cwd: folder },
  );
  const closed = once(qemu, "close");

  let wires = createWires();
  let [now, printed, ended] = [0, "", false];
  const waits = new Set();
  const look = () => waits.forEach((wait) => wait());
  requests.on("readable", () => {
    for (let request; (request = requests.read(REQUEST_SIZE));) {
      now = Number(request.readBigUInt64LE());
      writeSync(answers, wires.answer(request));
      look();
    }
  });
  for (const stream of [qemu.stdout, qemu.stderr])
    stream.setEncoding("utf8").on("data", (text) => ((printed += text), look()));
  void closed.then(() => ((ended = true), look()));

  /** Waits until the condition gives something, and gives that. */
  function until(condition) {
    const deadline = now + PATIENCE;
    const failure = new Error();
    return new Promise((resolve, reject) => {
      const wait = () => {
        const result = condition();
        if (!result && !ended && now < deadline) return;
        waits.delete(wait);
        if (result) resolve(result);
        else reject(Object.assign(failure, { message: `Waited in vain. The console has:\n${printed}` }));
      };
      waits.add(wait);
      wait();
    });
  }

  let commands = 0;
  /** Runs a command to its end. */
  async function run(command) {
    const mark = `#${++commands}`;
    qemu.stdin.write(
      `(${command}) < /dev/null > output 2>&1; echo "${mark} $?"; cat output; echo "${mark}."\n`,
    );
    await until(() => printed.includes(`${mark}.\n`));
    const [, status, output] = new RegExp(`${mark} (\\d+)\n([^]*)${mark}\\.`).exec(printed);
    return { status: Number(status), output };
  }

  await until(() => printed.includes("booted\n"));
  return {
    run,
    until,
    /** Starts a program, whose output goes to the console. */
    start(command) {
      const [from, mark] = [printed.length, `#${++commands}`];
      qemu.stdin.write(`(${command} < /dev/null 2>&1 & echo $! > pid; wait $!; echo "${mark} ended $?") &\n`);
      const prints = (pattern) => until(() => pattern.exec(printed.slice(from)));
      const status = async () => Number((await prints(new RegExp(`${mark} ended (\\d+)\n`)))[1]);
      return {
        prints,
        status,
        output: () => printed.slice(from),
        stop: () => run("kill $(cat pid)").then(status),
      };
    },
    /** Waits for a promise of the simulation's. */
    async settle(promise) {
      let settled = false;
      void Promise.allSettled([promise]).then(() => (settled = true));
      await until(() => settled);
      return promise;
    },
    /** Lets this much of the computer's time pass. */
    pass(duration) {
      const end = now + duration;
      return until(() => now >= end);
    },
    /** Puts another chip on the header, in a simulation of its own. */
    plug: (options) => (wires = createWires(options)),
    async powerOff() {
      qemu.kill("SIGKILL");
      await closed;
      requests.destroy();
      closeSync(answers);
    },
  };
}
