import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { COORDINATOR, type NodeEntry } from "@rum-mesh/mac";
import { lasting } from "../words";
import { type Context, eui64At } from "./context";

/** A parent reports a child this long after it last heard it, and a sleeper after `PERIODS` of its sleep more. */
const NOTICING = seconds(80);
const PERIODS = 3;
/** A report of a node that was heard less long ago is an old one, as a parent holds while the coordinator is off. */
const LEAST_SILENCE = seconds(60);
/** Once its way is open again a node has this long to find it. After a long outage it scans only now and then. */
const GRACE = seconds(300);
const REVIEW = seconds(5);
const PING_PAUSE = seconds(30);

/** Format 1, by short address. */
interface StoredOutage {
  /** In milliseconds since 1970. */
  readonly since: number;
  /** It is cut off by another's outage, and may itself be well. */
  readonly isCutOff: boolean;
}

interface Outage extends StoredOutage {
  /** The node is back when it is heard after this. */
  readonly noticedAt: Microseconds;
  /** Since when nothing above it is known to be away. */
  openAt?: Microseconds | undefined;
  pingedAt?: Microseconds;
}

/**
 * Logs when nodes go and return. Only the top of a silent branch is lost in its own right. Those below it are cut off
 * until they are heard, or have failed to return by a way that is open again.
 */
export class Outages {
  readonly #outages = new Map<number, Outage>();
  readonly #stored: StoredRecords<StoredOutage>;
  readonly #timer: Timer;
  /** When the coordinator was last unable to hear anyone. */
  #deafAt: Microseconds = 0;
  #startTime = 0;

  constructor(private readonly context: Context) {
    const { board, clock, coordinator } = context;
    this.#stored = storedRecords(board.storage, "log/outage", 1, () => undefined);
    this.#timer = clock.timer(() => this.#review());
    coordinator.on("lost", (node) => this.#onLost(node));
    coordinator.on("changed", (node) => this.#endIfHeard(node));
    coordinator.on("removed", ({ address }) => this.#forget(address));
  }

  start(): void {
    const { clock, coordinator, registry } = this.context;
    [this.#deafAt, this.#startTime] = [clock.now(), registry.now()];
    for (const id of this.#stored.ids()) {
      const outage = this.#stored.get(id);
      if (outage) this.#outages.set(Number(id), { ...outage, noticedAt: clock.now() });
    }
    // The table may be from a release that kept no log.
    for (const node of coordinator.nodes())
      if (node.lost && !this.#outages.has(node.address))
        this.#begin(node, { since: this.#timeOf(node.lastHeard) ?? this.#startTime, isCutOff: true });
    this.#timer.start(REVIEW);
  }

  /** Tells whether the node was away. */
  end(node: NodeEntry, how = "is heard again"): boolean {
    const [{ registry, eventLog: log }, outage] = [this.context, this.#outages.get(node.address)];
    if (!outage) return false;
    this.#forget(node.address);
    const [{ since }, time] = [outage, this.#timeOf(node.lastHeard) ?? registry.now()];
    const text = `${log.title(node.address)} is back after about ${lasting(time - since)}, and ${how}`;
    log.add({ kind: "back", time, eui64: formatEui64(node.eui64), since, text });
    return true;
  }

  #onLost(node: NodeEntry): void {
    const { clock, coordinator, registry, eventLog: log } = this.context;
    this.#endIfHeard({ ...node, lost: false });
    if (this.#outages.has(node.address)) return;
    const noticing = NOTICING + PERIODS * (node.sleepPeriod ?? 0);
    const silence = clock.now() - (node.lastHeard ?? -Infinity);
    if (silence < LEAST_SILENCE) {
      const again = clock.timer(() => {
        const later = coordinator.node(node.address);
        if (later?.lost) this.#onLost(later);
      });
      return void again.start(noticing - silence);
    }
    const heard = this.#timeOf(node.lastHeard);
    const since = heard === undefined ? this.#startTime : Math.max(heard, registry.now() - noticing / 1000);
    if (this.context.eventLog.radioFault !== undefined) this.#deafAt = clock.now();
    const above = this.#outages.has(node.parent) ? node.parent : undefined;
    if (above === undefined && (node.lastHeard ?? -Infinity) > this.#deafAt)
      return this.#blame(node, since, `${log.title(node.parent)} no longer hears it`);
    const why =
      above !== undefined
        ? `is cut off, as ${log.title(above)} is away`
        : `has not been heard since the coordinator${heard === undefined ? " started" : "'s radio failed"}`;
    for (const each of [node, ...this.#below(node)]) this.#cutOff(each, since, above ?? COORDINATOR, why);
  }

  #blame(node: NodeEntry, since: number, why: string): void {
    const log = this.context.eventLog;
    const [title, below] = [log.title(node.address), this.#below(node)];
    const others =
      below.length === 0
        ? ""
        : `, and with it ${below.length} ${below.length > 1 ? "nodes" : "node"} behind it`;
    this.#begin(node, { since, isCutOff: false });
    log.add({
      kind: "lost",
      eui64: formatEui64(node.eui64),
      since,
      text: `${title} is lost${others}: ${why}`,
    });
    for (const each of below) this.#cutOff(each, since, node.address, `is cut off, as ${title} is lost`);
  }

  #cutOff(node: NodeEntry, earliest: number, behind: number, why: string): void {
    if (this.#outages.has(node.address)) return;
    const log = this.context.eventLog;
    const since = Math.max(earliest, this.#timeOf(node.lastHeard) ?? 0);
    this.#begin(node, { since, isCutOff: true });
    log.add({
      ...{ kind: "lost", eui64: formatEui64(node.eui64), since, behind: eui64At(this.context, behind) },
      text: `${log.title(node.address)} ${why}`,
    });
  }

  #begin({ address }: NodeEntry, outage: StoredOutage): void {
    this.#outages.set(address, { ...outage, noticedAt: this.context.clock.now() });
    this.#stored.set(outage, String(address));
  }

  #forget(address: number): void {
    if (this.#outages.delete(address)) this.#stored.delete(String(address));
  }

  #endIfHeard(node: NodeEntry): boolean {
    const noticedAt = this.#outages.get(node.address)?.noticedAt ?? Infinity;
    return !node.lost && (node.lastHeard ?? -Infinity) >= noticedAt && this.end(node);
  }

  #review(): void {
    const { clock, coordinator, mac } = this.context;
    const now = clock.now();
    if (this.context.eventLog.radioFault !== undefined) this.#deafAt = now;
    let hasPinged = false;
    for (const [address, outage] of [...this.#outages]) {
      const node = coordinator.node(address);
      if (!node) this.#forget(address);
      if (!node || this.#endIfHeard(node)) continue;
      const isOpen = this.#deafAt < now && !this.#outages.has(node.parent);
      outage.openAt = isOpen ? (outage.openAt ?? now) : undefined;
      if (outage.openAt === undefined) continue;
      const sleep = node.sleepPeriod ?? 0;
      if (outage.isCutOff && now - outage.openAt >= GRACE + PERIODS * sleep)
        this.#blame(node, outage.since, "it has not returned, although the way to it is open");
      // A node that has kept its parent may have nothing to say for an hour.
      else if (!node.lost && !hasPinged && now - (outage.pingedAt ?? outage.openAt) >= PING_PAUSE + sleep) {
        [hasPinged, outage.pingedAt] = [true, now];
        mac.ping(address).catch(() => undefined);
      }
    }
    this.#timer.start(REVIEW);
  }

  #below(top: NodeEntry): NodeEntry[] {
    const [branch, nodes] = [[top], top.role === "end" ? [] : this.context.coordinator.nodes()];
    for (const { address, role } of branch)
      if (role !== "end") branch.push(...nodes.filter(({ parent }) => parent === address));
    return branch.slice(1);
  }

  #timeOf(moment: Microseconds | undefined): number | undefined {
    const { clock, registry } = this.context;
    return moment === undefined ? undefined : Math.round(registry.now() - (clock.now() - moment) / 1000);
  }
}
