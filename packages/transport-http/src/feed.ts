import { utf8 } from "./bytes";
import type { Site } from "./site";
import type { Changes, StreamEvents } from "./views";

const TICK_MS = { hurried: 30, shortest: 200, longest: 2000 };
/** Within those limits, looking for changes takes one part in this many of a core's time. */
const TIME_SHARE = 50;
/** A listener that is this far behind is cut off. It gets the whole state when it comes back. */
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

type Listener = ReadableStreamDefaultController<Uint8Array>;

/** The event stream. While anyone listens, it sends what has changed since it last looked. */
export class Feed {
  readonly #listeners = new Set<Listener>();
  readonly #nodes = new Tracker<StreamEvents["nodes"]["changed"][number]>();
  readonly #simulated = new Tracker<StreamEvents["simulated"]["changed"][number]>();
  #admission = "";
  #isHurrying = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly site: Site) {
    site.on("value", (value) => this.#send("value", value));
    site.on("reading", (reading) => this.#send("reading", reading));
  }

  open(): ReadableStream<Uint8Array> {
    let own: Listener;
    return new ReadableStream<Uint8Array>(
      {
        start: (listener) => {
          this.#tick();
          this.#listeners.add((own = listener));
          this.#send("nodes", this.#nodes.all(), [listener]);
          if (this.site.simulation) this.#send("simulated", this.#simulated.all(), [listener]);
          if (this.site.node) this.#send("admission", this.site.admission(), [listener]);
          this.#send("network", this.site.network(), [listener]);
        },
        cancel: () => void this.#listeners.delete(own),
      },
      new ByteLengthQueuingStrategy({ highWaterMark: MAX_BACKLOG_BYTES }),
    );
  }

  /** Has a user see at once what they have changed. A run of changes cannot put off the next look. */
  hurry(): void {
    if (this.#isHurrying || this.#listeners.size === 0) return;
    this.#isHurrying = true;
    this.#tickIn(TICK_MS.hurried);
  }

  close(): void {
    clearTimeout(this.#timer);
    for (const listener of this.#listeners) listener.close();
    this.#listeners.clear();
  }

  #tick(): void {
    const { site } = this;
    this.#isHurrying = false;
    const began = process.cpuUsage();
    for (const [name, changes] of [
      ["nodes", this.#nodes.update(site.nodes())],
      ["simulated", this.#simulated.update(site.simulation?.nodes() ?? [])],
    ] as const) {
      if (changes.changed.length + changes.removed.length > 0) this.#send(name, changes);
    }
    if (site.node) {
      const [admission, before] = [site.admission(), this.#admission];
      this.#admission = JSON.stringify(admission);
      if (this.#admission !== before) this.#send("admission", admission);
    }
    const hops = site.frames.takeHops();
    if (hops.length > 0) this.#send("traffic", hops);
    this.#send("network", site.network());

    const pause = (TIME_SHARE * process.cpuUsage(began).user) / 1000;
    this.#tickIn(Math.min(TICK_MS.longest, Math.max(TICK_MS.shortest, pause)));
  }

  #tickIn(ms: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      try {
        if (this.#listeners.size > 0) this.#tick();
      } catch {
        // Storage that cannot be read must not stop the coordinator. Listeners get the error when they return.
        this.close();
      }
    }, ms).unref();
  }

  #send<Name extends keyof StreamEvents>(
    name: Name,
    data: StreamEvents[Name],
    listeners: Iterable<Listener> = this.#listeners,
  ): void {
    let bytes: Uint8Array | undefined;
    for (const listener of listeners) {
      listener.enqueue((bytes ??= utf8(`event: ${name}\ndata: ${JSON.stringify(data)}\n\n`)));
      if ((listener.desiredSize ?? 0) < 0 && this.#listeners.delete(listener)) listener.close();
    }
  }
}

/** Finds how a list differs from the one before. Points are many, and are the same array until one changes. */
class Tracker<Item extends { readonly eui64: string; readonly points?: unknown }> {
  #known = new Map<string, { item: Item; text: string }>();

  update(items: readonly Item[]): Changes<Item> {
    const before = this.#known;
    const now = (this.#known = new Map(
      items.map((item) => [item.eui64, { item, text: JSON.stringify({ ...item, points: undefined }) }]),
    ));
    const hasChanged = ({ eui64, points }: Item) =>
      before.get(eui64)?.text !== now.get(eui64)?.text || before.get(eui64)?.item.points !== points;
    return {
      changed: items.filter(hasChanged),
      removed: [...before.keys()].filter((eui64) => !now.has(eui64)),
    };
  }

  all(): Changes<Item> {
    return { changed: [...this.#known.values()].map(({ item }) => item), removed: [] };
  }
}
