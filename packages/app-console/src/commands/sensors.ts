import type { SensorCollector } from "@rum-mesh/app-sensor";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { ReadingsLog } from "../readings-log";
import { label, type Session } from "../session";
import { needing } from "./command";

export async function askInterval(session: Session): Promise<Microseconds> {
  return seconds(await session.askNumber("Seconds between readings (0 for one, then none): "));
}

export async function changeInterval(
  sensors: SensorCollector,
  address: number,
  interval: Microseconds,
): Promise<string> {
  await sensors.setInterval(address, interval);
  return interval === 0
    ? "stops reporting"
    : `reports every ${(sensors.interval(address) ?? interval) / 1e6} s`;
}

export const interval = needing("sensors", "set a report interval", async (session, sensors) => {
  const { parts, terminal } = session;
  const address = await session.askNode();
  const outcome = await terminal.wait(changeInterval(sensors, address, await askInterval(session)));
  terminal.print(`${label(parts, address)}: ${outcome}`);
});

export const name = needing("sensors", "name a node", async (session, sensors) => {
  const address = await session.askNode();
  sensors.setName(address, await session.terminal.ask("Name: "));
  session.terminal.print(`${label(session.parts, address)}: named`);
});

export const calibrate = needing("sensors", "calibrate a node", async (session, sensors) => {
  const { parts, terminal } = session;
  const address = await session.askNode();
  const { points, units } = await terminal.wait(sensors.calibrationInfo(address));
  async function setPoint(point: 0 | 1, prompt: string): Promise<void> {
    const raw = await terminal.wait(sensors.calibrate(address, point, await session.askNumber(prompt)));
    terminal.print(`${label(parts, address)}: point ${point + 1} of ${points} sent, at the raw value ${raw}`);
  }
  await setPoint(0, `True value now, in ${units}: `);
  if (points === 2)
    await setPoint(1, "Change what it measures, and give the true value (Enter keeps one point): ");
});

export const showReadings = needing("sensors", "show or hide readings", (session) => {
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
