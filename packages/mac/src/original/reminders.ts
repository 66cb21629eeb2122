import type { NodeContext } from "@rum-mesh/core";
import type { Timer } from "@rum-mesh/hal";
import type { NodeTable, TableRow } from "../coordinator/node-table";
import type { Link } from "../link/link";
import { fullHop } from "../timing";

/** In hops' time. Atmel's router has one transmit buffer, and a node that is given its address sends at once. */
const GAP = 12;

/**
 * A router that restarts has forgotten its children, and a quiet child with Atmel's firmware never finds that out.
 * So when a router joins again, the coordinator answers once more the old request of each child that may be such a one.
 */
export class Reminders {
  readonly #due = new Set<TableRow>();
  readonly #timer: Timer;

  constructor(
    context: NodeContext,
    private readonly link: Link,
    private readonly table: NodeTable,
    private readonly respond: (child: TableRow) => void,
  ) {
    this.#timer = context.clock.timer(() => this.#next());
  }

  onRejoined(router: number): void {
    if (this.link.security) return;
    // A node that reports on its link is of this stack, and so are all above it.
    for (const child of this.table.childrenOf(router)) if (!child.link) this.#due.add(child);
    if (!this.#timer.running) this.#wait();
  }

  #next(): void {
    for (const child of this.#due) {
      this.#due.delete(child);
      // A node that has asked for a place since has a new row.
      if (this.table.get(child.address) !== child) continue;
      this.respond(child);
      return this.#wait();
    }
  }

  #wait(): void {
    if (this.#due.size > 0) this.#timer.start(GAP * fullHop(this.link.phy));
  }
}
