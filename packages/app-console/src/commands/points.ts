import { confirmed, isTotal, parsePointValue, type PointState } from "@rum-mesh/points";
import type { ReadingsLog } from "../readings-log";
import { label, type Session } from "../session";
import { needing } from "./command";
import { describeWrite, follow } from "./writes";

export const listPoints = needing("registry", "a node's points", async (session, registry) => {
  const address = await session.askNode();
  const points = [...registry.points(address), ...registry.settings(address).filter(({ write }) => write)];
  if (points.length === 0) return session.terminal.print(`${label(session.parts, address)}: no points`);
  session.printTable([["Point", "Value", "Takes", "Last write"], ...points.map(pointRow)]);
});

function pointRow(point: PointState): string[] {
  const { name, value, time, madeUp, writable, write } = point;
  const unit = (point.type === "number" && point.unit) || "";
  return [
    name,
    value === undefined
      ? writable
        ? "unknown"
        : time === undefined
          ? "none"
          : "stale"
      : `${value} ${unit}`.trimEnd() + (isTotal(point) ? " (total)" : "") + (madeUp ? " (made up)" : ""),
    writable ? (point.type === "choice" ? point.choices.join(", ") : point.type) : "",
    write ? `${write.value}: ${describeWrite(write)}` : "",
  ];
}

export const writePoint = needing("registry", "write to a control", async (session, registry) => {
  const { parts, terminal } = session;
  const address = await session.askNode();
  const controls = [...registry.points(address), ...registry.settings(address)].filter(
    ({ writable }) => writable,
  );
  if (controls.length === 0) throw new RangeError(`${label(parts, address)} has no controls`);
  const name = await terminal.ask(`Control (${controls.map((each) => each.name).join(", ")}): `);
  const control = controls.find((each) => each.name === name);
  if (!control) throw new RangeError(`There is no control "${name}"`);
  const value = parsePointValue(control, await terminal.ask("Value: "));
  const writing = confirmed(registry.write(address, name, value, { by: "the console" }));
  await follow(
    session,
    address,
    name,
    writing.then(() => `${name} is ${value}`),
  );
});

export const name = needing("registry", "name a node", async (session, registry) => {
  const address = await session.askNode();
  registry.setName(address, await session.terminal.ask("Name: "));
  session.terminal.print(`${label(session.parts, address)}: named`);
});

export const showReadings = needing("registry", "show or hide readings", (session) => {
  session.showsReadings = !session.showsReadings;
  session.terminal.print(session.showsReadings ? "Readings are shown." : "Readings are hidden.");
});

function describeLog({ terminal }: Session, log: ReadingsLog): void {
  terminal.print(
    log.running ? `Readings go to ${log.name}.` : `Readings are not logged. l resumes ${log.name}.`,
  );
}

export const nameLog = needing("log", "name the readings log", async (session, log) => {
  log.start(await session.terminal.ask("File name: "));
  describeLog(session, log);
});

export const resumeLog = needing("log", "resume the log", (session, log) => {
  if (!log.running) log.start();
  describeLog(session, log);
});

export const stopLog = needing("log", "stop the log", (session, log) => {
  log.stop();
  describeLog(session, log);
});
