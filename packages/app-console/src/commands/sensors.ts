import type { SensorCollector } from "@rum-mesh/app-sensor";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import type { Session } from "../session";
import { needing } from "./command";
import { follow } from "./writes";

export async function askInterval(session: Session): Promise<Microseconds> {
  return seconds(await session.askNumber("Seconds between readings (0 for one, then none): "));
}

export async function changeInterval(
  session: Session,
  sensors: SensorCollector,
  address: number,
  interval: Microseconds,
): Promise<void> {
  const describe = () =>
    interval === 0 ? "stops reporting" : `reports every ${(sensors.interval(address) ?? interval) / 1e6} s`;
  await follow(session, address, "the interval", sensors.setInterval(address, interval).then(describe));
}

export const interval = needing("sensors", "set a report interval", async (session, sensors) => {
  const address = await session.askNode();
  await changeInterval(session, sensors, address, await askInterval(session));
});

export const calibrate = needing("sensors", "calibrate a node", async (session, sensors) => {
  const address = await session.askNode();
  const { points, units } = await session.terminal.wait(sensors.calibrationInfo(address));
  async function setPoint(point: 0 | 1, prompt: string): Promise<boolean> {
    const what = `point ${point + 1} of ${points}`;
    const describe = (raw: number) =>
      `${what} confirmed${Number.isNaN(raw) ? "" : `, at the raw value ${raw}`}`;
    return follow(
      session,
      address,
      what,
      sensors.calibrate(address, point, await session.askNumber(prompt)).then(describe),
      points > point + 1,
    );
  }
  if ((await setPoint(0, `True value now, in ${units}: `)) && points === 2)
    await setPoint(1, "Change what it measures, and give the true value (Enter keeps one point): ");
});
