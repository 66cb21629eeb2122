import type { StoredRecords } from "@rum-mesh/core";
import type { PointRegistry, StoredReading } from "@rum-mesh/points";
import type { Connection, Message } from "./connection";
import { parseValue } from "./payload";
import { digestOf, type Gap, type Position, progressOf } from "./position";

/** How many readings are in memory at a time. */
const PAGE = 1000;
/** The present state waits no longer than this behind a backlog. */
const PATIENCE_MS = 10_000;
/** With so many the next backlog goes in order. */
const MAX_GAPS = 8;
/** The broker knows the position better, and a card wears. */
const SAVE_MS = 60_000;

/** What a feed needs of the bridge. */
export interface Outlet {
  readonly maxWaiting: number;
  readonly tell: (text: string) => void;
  /** Nothing, if the broker has this one already. */
  messageOf(connection: Connection, reading: StoredReading, position: Position): Message | undefined;
}

/** A reading, and the position once it is sent. */
type Step = readonly [reading: StoredReading, position: Position];

/**
 * Sends a broker the stored readings, each once.
 *
 * Every message is retained and carries the position that it leads to. A broker has the first so many messages of a
 * connection, so the furthest position that it retains says exactly where to go on, however that connection ended. The
 * stored position is for a broker that has lost those.
 */
export class Feed {
  /** The last serial before this start. A store in memory leaves some out up to that. */
  readonly #inherited: number;
  #position: Position;
  #saved: { readonly position: Position; readonly at: number } | undefined;
  /** The store has nothing more to send up to this serial. */
  #reached = 0;
  #behindSince: number | undefined;

  /** Make it before the coordinator takes any reading. With no stored position it starts from the present. */
  constructor(
    private readonly registry: PointRegistry,
    private readonly records: StoredRecords<Position>,
    private readonly outlet: Outlet,
  ) {
    const [stored, head] = [records.get(), registry.lastSerial];
    this.#inherited = head;
    // A store in memory may begin anew, while the position stays.
    this.#position = stored && stored.head <= head ? stored : { head, digest: "", gaps: [] };
    this.#saved = stored && { position: stored, at: performance.now() };
    this.save();
  }

  get position(): Position {
    return this.#position;
  }

  /** No reading up to this serial will yet come as its point's newest. */
  get reached(): number {
    return Math.max(this.#reached, this.#position.head);
  }

  get waiting(): number {
    return this.registry.lastSerial - progressOf({ ...this.#position, head: this.reached });
  }

  /** Goes on from where the broker is, if that is further. */
  async resume({ retained }: Connection): Promise<void> {
    const { registry } = this;
    const further = [...retained.values()]
      .flatMap((payload) => parseValue(payload)?.position ?? [])
      .filter(
        (position) =>
          position.head <= registry.lastSerial && progressOf(position) > progressOf(this.#position),
      )
      .sort((a, b) => progressOf(b) - progressOf(a));
    this.#behindSince = undefined;
    for (const position of further) {
      const [reading] = await registry.storedAfter(position.head - 1, 1);
      if (reading?.serial === position.head && digestOf(reading) === position.digest)
        return void (this.#position = position);
    }
  }

  /**
   * Sends a page of the new readings, and if that was all of them, a page of the oldest gap.
   *
   * @param takesAny Asked when the broker has refused a whole page. If it takes other messages of the site, its rules
   * mean to keep these out, and they are passed over.
   * @returns False if they are held up.
   */
  async send(connection: Connection, takesAny: () => Promise<boolean>): Promise<boolean> {
    const { lastSerial } = this.registry;
    const send = async (steps: readonly Step[]): Promise<boolean> => {
      const [before, last] = [this.#position, steps.at(-1)?.[1]];
      const unaccepted = new Set<Position>();
      await connection.send(this.#messages(connection, steps, unaccepted));
      if (!connection.isOpen) return false;
      if (last && (unaccepted.size === 0 || (this.#position === before && (await takesAny()))))
        this.#position = last;
      return !last || this.#position !== before;
    };
    if (this.reached < lastSerial) {
      const [{ gaps }, steps] = [this.#position, await this.#newSteps(lastSerial)];
      if (!(await send(steps))) return false;
      if (steps.length === 0) this.#reached = lastSerial;
      // The present state goes before the gap that has been left for it.
      if (this.#position.gaps.length > gaps.length) return true;
    }
    if (this.reached < lastSerial) return true;
    this.#behindSince = undefined;
    const [gap] = this.#position.gaps;
    if (gap && !(await send(await this.#oldSteps(gap)))) return false;
    if (performance.now() - (this.#saved?.at ?? 0) >= SAVE_MS) this.save();
    return true;
  }

  save(): void {
    const position = this.#position;
    if (position === this.#saved?.position) return;
    this.records.set(position);
    this.#saved = { position, at: performance.now() };
  }

  /** A long backlog is left as a gap. */
  async #newSteps(lastSerial: number): Promise<Step[]> {
    const { head, gaps } = this.#position;
    const isOverdue = performance.now() - (this.#behindSince ??= performance.now()) > PATIENCE_MS;
    const leaps =
      gaps.length < MAX_GAPS && lastSerial - head > (isOverdue ? PAGE : Math.max(1, this.outlet.maxWaiting));
    const readings = await this.#read(leaps ? lastSerial - 1 : head, PAGE);
    const left = leaps ? [...gaps, [head, lastSerial - 1] as const] : gaps;
    if (leaps && readings.length === 0)
      this.#position = { ...this.#position, head: lastSerial, digest: "", gaps: left };
    return readings.map((reading) => [
      reading,
      { head: reading.serial, digest: digestOf(reading), gaps: left },
    ]);
  }

  async #oldSteps([after, last]: Gap): Promise<Step[]> {
    const {
      head,
      digest,
      gaps: [, ...others],
    } = this.#position;
    const page = await this.#read(after, Math.min(PAGE, last - after));
    const readings = page.filter(({ serial }) => serial <= last);
    if (readings.length === 0) this.#position = { head, digest, gaps: others };
    return readings.map((reading) => [
      reading,
      { head, digest, gaps: reading.serial < last ? [[reading.serial, last], ...others] : others },
    ]);
  }

  async #read(after: number, limit: number): Promise<StoredReading[]> {
    const { lastSerial } = this.registry;
    const readings = await this.registry.storedAfter(after, limit);
    const lastMissing = (readings[0]?.serial ?? lastSerial + 1) - 1;
    if (lastMissing > after && lastMissing !== this.#inherited)
      this.outlet.tell(
        "it was away for longer than readings are kept, and the oldest cannot be sent. --data and --history say how long that is",
      );
    return readings;
  }

  /** Each is made as it is sent, so that it fits how its point stands then. */
  *#messages(connection: Connection, steps: readonly Step[], unaccepted: Set<Position>): Iterable<Message> {
    for (const [reading, position] of steps) {
      const message = this.outlet.messageOf(connection, reading, position);
      if (!message) continue;
      unaccepted.add(position);
      const onAccepted = (): void => {
        unaccepted.delete(position);
        this.#position = position;
        message.onAccepted?.();
      };
      yield { ...message, onAccepted };
    }
  }
}
