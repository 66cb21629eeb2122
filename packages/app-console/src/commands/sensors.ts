import type { SensorCollector } from "@rum-mesh/app-sensor";
import { type Microseconds, seconds } from "@rum-mesh/hal";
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
