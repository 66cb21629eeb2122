import type { Path } from "../frames/upkeep";
import type { Beaconer } from "../parent/beaconing";
import type { Children } from "../parent/children";
import type { Branch, Member } from "./member";

/** A change of the path's cost by this much is worth a beacon of its own. */
const NEWS = 1.5;

/** What its children know of a router's path. */
export interface Standing extends Path {
  readonly reign: number;
  readonly isAdrift: boolean;
}

/**
 * What becomes of a router's children when its path changes. They stay while it moves. If it has no path it says so,
 * and they search too, each with its own subtree. So a branch can turn round, and leave through a former leaf.
 */
export class Subtree implements Branch {
  #told: Standing | undefined;

  constructor(
    private readonly children: Children,
    private readonly beaconer: Beaconer,
    private readonly member: () => Member,
  ) {}

  get size(): number {
    return this.children.size;
  }

  /** Undefined while the router has no place. */
  standing(): Standing | undefined {
    const { uplink, repair, link } = this.member();
    if (!uplink) return undefined;
    // A parent that has only forgotten this router, or cannot be heard for a jam, will likely have it back.
    const isExcused = link.isJammed || (uplink.isDisowned && repair?.rounds === 0);
    const isAdrift =
      repair !== undefined && (uplink.isCutOffAbove || !isExcused || this.#told?.isAdrift === true);
    const { hops, excess } = uplink.path;
    return { hops, excess, reign: uplink.reign, isAdrift };
  }

  has(child: number): boolean {
    return this.children.get(child) !== undefined;
  }

  moving(to: number, from: number | undefined): void {
    const { children } = this;
    // Under a new address the router is out of its children's reach, as they will find.
    for (const child of from === undefined ? children.addresses() : [to]) children.remove(child);
    if (from !== undefined) children.excuse(from);
    if (from === undefined) this.#told = undefined;
  }

  update(): void {
    const [told, now] = [this.#told, this.standing()];
    this.#told = now;
    if (!now) return;
    const isNews = told?.isAdrift !== now.isAdrift || (told.reign !== now.reign && now.reign !== 0);
    if (told && told.reign !== now.reign && now.reign !== 0) this.children.announceToSleepers();
    if (isNews) this.children.announce();
    // Also for the nodes nearby that are waiting to scan again.
    if (told?.hops !== now.hops || told.isAdrift !== now.isAdrift) this.beaconer.sendSoon();
    else if (this.size > 0 && Math.abs(now.excess - this.beaconer.sentExcess) >= NEWS)
      this.beaconer.sendSoon();
  }

  release(done: () => void): void {
    this.children.releaseAll(done);
  }
}
