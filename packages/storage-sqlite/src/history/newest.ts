import { overview, type PointReading } from "@rum-mesh/points";

/** Of a series. A step of the clock moves only the provisional ones, so either may then be the newest. */
interface Candidates {
  settled: PointReading[];
  provisional: PointReading[];
}

/** The newest reading of each series, so that nobody waits for the disk to learn it. */
export class Newest {
  /** The time of the newest of all, be it late or not. */
  latest: number | undefined;

  readonly #series = new Map<string, Candidates>();

  /** Candidates, in the order of storing. */
  of(eui64: bigint, point: string): PointReading[] {
    const { settled = [], provisional = [] } = this.#series.get(`${eui64} ${point}`) ?? {};
    return [...settled, ...provisional];
  }

  note(reading: PointReading, isProvisional = false): void {
    const key = `${reading.eui64} ${reading.point}`;
    const series = this.#series.get(key) ?? { settled: [], provisional: [] };
    const kind = isProvisional ? "provisional" : "settled";
    series[kind] = candidates([...series[kind], reading]);
    this.#series.set(key, series);
    this.latest = Math.max(reading.time, this.latest ?? -Infinity);
  }

  settle(): void {
    for (const series of this.#series.values())
      series.settled = candidates([...series.settled, ...series.provisional.splice(0)]);
  }

  retime(kind: keyof Candidates, timeOf: (time: number) => number): void {
    this.latest = undefined;
    for (const series of this.#series.values()) {
      series[kind] = series[kind].map((reading) => ({ ...reading, time: timeOf(reading.time) }));
      for (const { time } of [...series.settled, ...series.provisional])
        this.latest = Math.max(time, this.latest ?? -Infinity);
    }
  }
}

/** The newest, and a late one that has a later time still. */
function candidates(readings: readonly PointReading[]): PointReading[] {
  const sorted = overview(readings);
  return sorted.filter(
    (reading) => reading === sorted.at(-1) || reading === sorted.findLast(({ late }) => !late),
  );
}
