import { storedRecords } from "@rum-mesh/core";
import { Announcements } from "./announcements";
import type { BridgedNode } from "./api";
import type { Connection, Message } from "./connection";
import { Feed } from "./feed";
import { membersOf } from "./members";
import type { Position } from "./position";
import { Present } from "./present";
import { LATE, type Topics } from "./topics";

/** After the network is up, what it lacks is cleared only after this long. One that knows no node gives them time to join. */
const GRACE_MS = { usual: 3000, empty: 20_000 };
/** Changes to the tree come in bursts, and are published together after this long. */
const SETTLE_MS = 250;
/** What the broker has refused is offered again this often. */
const RETRY_MS = { announcements: 30_000, readings: 2000 };

/** What a publisher needs of its session. */
export interface PublisherOptions {
  readonly topics: Topics;
  /** Under which the position is stored. */
  readonly key: string;
  readonly maxWaiting: number;
  readonly tell: (text: string) => void;
  /** There is something to publish. */
  readonly wake: () => void;
}

/** Brings the broker up to date with one coordinator, for as long as that runs. */
export class Publisher {
  readonly #announcements: Announcements;
  readonly #points: { readonly feed: Feed; readonly present: Present } | undefined;
  readonly #listeners: ((() => void) | undefined)[];
  /** These are times by `performance.now()`. */
  #compareAt = Infinity;
  #clearFrom = Infinity;
  #feedAt = 0;

  constructor(
    private readonly root: BridgedNode,
    options: PublisherOptions,
  ) {
    const [{ topics, key, maxWaiting, tell, wake }, { mac, coordinator, registry, board }] = [options, root];
    this.#announcements = new Announcements(topics, root);
    const present = registry && new Present(topics, root, registry);
    this.#points = present && {
      present,
      feed: new Feed(registry, storedRecords<Position>(board.storage, `mqtt/position/${key}`, 1, tell), {
        maxWaiting,
        tell,
        messageOf: (...given) => present.messageOf(...given),
      }),
    };

    const settle = () => this.#compareIn(SETTLE_MS);
    const revise = ({ address }: { address: number }): void => {
      this.#announcements.revise(address);
      present?.doubt(address);
      settle();
    };
    const onUp = (): void => {
      this.#clearFrom = performance.now() + GRACE_MS[coordinator.nodes().length > 0 ? "usual" : "empty"];
      settle();
      wake();
    };
    if (mac.network) onUp();
    this.#listeners = [
      mac.on("joined", onUp),
      coordinator.on("associated", revise),
      coordinator.on("removed", revise),
      coordinator.on("lost", settle),
      coordinator.on("changed", settle),
      ...(["raised", "cleared", "changed"] as const).map((event) =>
        root.alarms?.on(event, (alarm) => {
          this.#announcements.onAlarm(alarm);
          wake();
        }),
      ),
      root.edgeRouter?.onSpeaker((address) => revise({ address })),
      registry?.on("named", revise),
      registry?.on("declared", revise),
      registry?.on("reading", (reading) => {
        present?.onStored(reading);
        wake();
      }),
      registry?.on("changed", ({ address, point }) => {
        present?.onChanged(address, point);
        if (point.writable) wake();
      }),
    ];
  }

  /** Until its network has formed, a coordinator does not know its nodes. */
  get isUp(): boolean {
    return this.#clearFrom < Infinity;
  }

  get waiting(): number {
    return this.#points?.feed.waiting ?? 0;
  }

  /** Readies the broker for the site to be called online: no state of a control that it has from earlier outlasts this. */
  async begin(connection: Connection): Promise<void> {
    if (this.#points) {
      const { feed, present } = this.#points;
      await feed.resume(connection);
      for (const { address } of membersOf(this.root)) present.doubt(address);
      await connection.send(present.corrections(connection, feed, true));
    }
    await this.#announce(connection);
  }

  /** Publishes a part of what is due, and tells whether more can follow at once. */
  async step(connection: Connection, takesAny: () => Promise<boolean>): Promise<boolean> {
    if (performance.now() >= this.#compareAt) await this.#announce(connection);
    const alarms = this.#announcements.alarmChanges();
    if (alarms.length > 0 && (await connection.send(alarms)) < alarms.length)
      this.#compareIn(RETRY_MS.announcements);
    if (!this.#points) return false;
    const { feed, present } = this.#points;
    if (performance.now() >= this.#feedAt) {
      const topics = connection.retained.size;
      if (!(await feed.send(connection, takesAny)) && connection.isOpen)
        this.#feedAt = performance.now() + RETRY_MS.readings;
      // A new topic may be that of a point which is gone.
      if (connection.retained.size > topics) this.#compareIn(SETTLE_MS);
    }
    await connection.send(present.corrections(connection, feed));
    return feed.waiting > 0 && performance.now() >= this.#feedAt;
  }

  save(): void {
    this.#points?.feed.save();
  }

  /** Gives what the broker is to be told, now that the coordinator has gone. */
  stop(): Message[] {
    for (const remove of this.#listeners) remove?.();
    this.save();
    const addresses = membersOf(this.root).map(({ address }) => address);
    return this.#points?.present.farewell(addresses, this.#points.feed.position) ?? [];
  }

  async #announce(connection: Connection): Promise<void> {
    this.#compareAt = Infinity;
    const { missing, gone } = this.#announcements.compare(connection);
    if ((await connection.send(missing)) < missing.length) this.#compareIn(RETRY_MS.announcements);
    if (gone.length === 0) return;
    const wait = this.#clearFrom - performance.now();
    if (wait > 0) {
      this.#compareIn(wait);
      return;
    }
    // A backlog would bring these back.
    const now = this.waiting > 0 ? gone.filter(({ topic }) => !topic.endsWith(LATE)) : gone;
    if (now.length < gone.length) this.#compareIn(GRACE_MS.usual);
    // One of them may hold the broker's position.
    if (now.length > 0) this.save();
    await connection.send(now);
  }

  #compareIn(time: number): void {
    this.#compareAt = Math.min(this.#compareAt, performance.now() + time);
  }
}
