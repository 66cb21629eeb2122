import { Broadcast } from "./broadcast";
import type { Site } from "./site";
import type { Changes, StreamEvents } from "./views";

const TICK_MS = { hurried: 30, shortest: 200, longest: 2000 };
/** Within those limits, looking for changes takes one part in this many of a core's time. */
const TIME_SHARE = 50;

/** The event stream. While anyone listens, it sends what has changed since it last looked. */
export class Feed {
  readonly #listeners = new Broadcast();
  readonly #nodes = new Tracker<StreamEvents["nodes"]["changed"][number]>();
  readonly #simulated = new Tracker<StreamEvents["simulated"]["changed"][number]>();
  /** The last of each that was sent. */
  readonly #sent = { admission: "", pairing: "" };
  #isHurrying = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly site: Site) {
    site.on("value", (value) => this.#send("value", value));
    site.on("reading", (reading) => this.#send("reading", reading));
  }

  open(): ReadableStream<Uint8Array> {
    const { site } = this;
    this.#tick();
    const state = [
      eventOf("nodes", this.#nodes.all()),
      site.simulation ? eventOf("simulated", this.#simulated.all()) : "",
      site.node ? eventOf("admission", site.admission()) : "",
      site.node ? eventOf("pairing", site.pairing()) : "",
      eventOf("network", site.network()),
    ];
    return this.#listeners.open(state.join(""));
  }

  /** Has a user see at once what they have changed. A run of changes cannot put off the next look. */
  hurry(): void {
    if (this.#isHurrying || this.#listeners.size === 0) return;
    this.#isHurrying = true;
    this.#tickIn(TICK_MS.hurried);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#listeners.close();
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
    for (const name of site.node ? (["admission", "pairing"] as const) : []) {
      const [view, before] = [site[name](), this.#sent[name]];
      this.#sent[name] = JSON.stringify(view);
      if (this.#sent[name] !== before) this.#send(name, view);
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

  #send<Name extends keyof StreamEvents>(name: Name, data: StreamEvents[Name]): void {
    if (this.#listeners.size > 0) this.#listeners.send(eventOf(name, data));
  }
}

function eventOf<Name extends keyof StreamEvents>(name: Name, data: StreamEvents[Name]): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}

/** Finds how a list differs from the one before. Points are many, and are the same array until one changes. */
class Tracker<
  Item extends { readonly eui64: string; readonly points?: unknown; readonly settings?: unknown },
> {
  #known = new Map<string, { item: Item; text: string }>();

  update(items: readonly Item[]): Changes<Item> {
    const before = this.#known;
    const now = (this.#known = new Map(
      items.map((item) => [
        item.eui64,
        { item, text: JSON.stringify({ ...item, points: undefined, settings: undefined }) },
      ]),
    ));
    const hasChanged = ({ eui64, points, settings }: Item) =>
      before.get(eui64)?.text !== now.get(eui64)?.text ||
      before.get(eui64)?.item.points !== points ||
      before.get(eui64)?.item.settings !== settings;
    return {
      changed: items.filter(hasChanged),
      removed: [...before.keys()].filter((eui64) => !now.has(eui64)),
    };
  }

  all(): Changes<Item> {
    return { changed: [...this.#known.values()].map(({ item }) => item), removed: [] };
  }
}
