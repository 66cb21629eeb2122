import { causeOf } from "@rum-mesh/core";
import { Key } from "../keyboard";
import type { Session } from "../session";
import { Cancelled } from "../terminal";
import type { Command } from "./command";
import { channel, fullPower, ping, touch, wake } from "./network";
import { listPoints, name, nameLog, resumeLog, showReadings, stopLog, writePoint } from "./points";
import { calibrate, interval } from "./sensors";
import { dump, info, ipv4Address, ipv6Address, setIpv4Address, table } from "./status";
import { stream } from "./stream";

const pause: Command = {
  summary: "pause the display",
  run(session) {
    const { missed, terminal } = session;
    session.missed = missed === undefined ? 0 : undefined;
    terminal.print(missed === undefined ? "Paused. P goes on." : `Going on. Messages not shown: ${missed}.`);
  },
};

const quit: Command = {
  summary: "quit",
  run({ terminal }) {
    terminal.print("Goodbye.");
    terminal.close();
  },
};

const help: Command = {
  summary: "this menu",
  run(session) {
    const entries = [...MENU].flatMap(([key, { summary, needs }]) =>
      needs && !session.parts[needs] ? [] : [[key, summary]],
    );
    const half = Math.ceil(entries.length / 2);
    session.printTable(entries.slice(0, half).map((left, i) => [...left, "", ...(entries[half + i] ?? [])]));
  },
};

const MENU: ReadonlyMap<string, Command> = new Map(
  Object.entries({
    i: info,
    t: table,
    p: ping,
    T: touch,
    c: channel,
    d: dump,
    X: fullPower,
    a: ipv4Address,
    A: ipv6Address,
    I: setIpv4Address,
    s: stream,
    v: listPoints,
    W: writePoint,
    n: name,
    r: interval,
    w: wake,
    C: calibrate,
    o: showReadings,
    f: nameLog,
    l: resumeLog,
    b: stopLog,
    P: pause,
    Q: quit,
    "?": help,
  }),
);

/** Runs one command for each key, until the terminal closes. */
export async function runMenu(session: Session): Promise<void> {
  const { terminal } = session;
  terminal.print(
    `RUM ${session.parts.mac.role === "end" ? "end node" : session.parts.mac.role}. One key is one command.`,
  );
  await help.run(session);
  while (!terminal.closed) {
    terminal.echo("> ");
    const key = await terminal.key();
    if (key >= " ") terminal.echoTyped(key);
    terminal.endLine();
    // A client that sends whole lines, such as nc, has an Enter behind each key.
    terminal.typedKey((next) => next === Key.enter);
    const command = key === Key.endOfFile ? quit : MENU.get(key);
    try {
      if (command) await command.run(session);
      else if (key > " ") terminal.print(`There is no command "${key}": ? lists them.`);
    } catch (error) {
      if (error instanceof Cancelled) terminal.forgetInterrupted();
      else terminal.print(`${causeOf(error)}.`);
    }
  }
}
