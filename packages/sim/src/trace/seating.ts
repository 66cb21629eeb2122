import type { NodeSpec } from "../scenario/types";

export function noSuchNode(numbers: readonly number[], number: number): string {
  return `the trace has no node ${number}: its ${numbers.length} are numbered from ${numbers[0] ?? 0} to ${numbers.at(-1) ?? 0}`;
}

/** Says which node of a trace each node of a scenario is. */
export class Seating {
  readonly #taken = new Map<number, string>();
  readonly #seats = new Map<string, number>();

  /** @param coordinator The number that the coordinator must have, if one is given. */
  constructor(
    private readonly numbers: readonly number[],
    private readonly coordinator: number | undefined,
  ) {}

  /** Those that have a claim to a number come first, so that the others get what is left. */
  inOrder(nodes: readonly NodeSpec[]): NodeSpec[] {
    const hasClaim = (node: NodeSpec) => Number(this.#claimOf(node) !== undefined);
    return nodes.toSorted((a, b) => hasClaim(b) - hasClaim(a));
  }

  /**
   * The number that the node has, or would get: that in a name such as `n7`, or else the lowest that is free.
   *
   * @throws RangeError if it can have none.
   */
  numberOf(node: NodeSpec): number {
    const seat = this.#seats.get(node.name);
    if (seat !== undefined) return seat;
    const number = this.#claimOf(node) ?? this.numbers.find((each) => !this.#taken.has(each));
    if (number === undefined)
      throw new RangeError(
        `the trace has only ${this.numbers.length} nodes, and none is left for "${node.name}"`,
      );
    if (!this.numbers.includes(number)) throw new RangeError(noSuchNode(this.numbers, number));
    if (node.role === "coordinator" && number !== (this.coordinator ?? number))
      throw new RangeError(`"${node.name}" coordinates, but medium.trace.coordinator is another node`);
    const rival = this.#taken.get(number);
    if (rival !== undefined) throw new RangeError(`node ${number} of the trace is "${rival}" already`);
    return number;
  }

  /** Gives the node its number for good. */
  seat(node: NodeSpec): number {
    const number = this.numberOf(node);
    this.#taken.set(number, node.name);
    this.#seats.set(node.name, number);
    return number;
  }

  #claimOf({ name, role }: NodeSpec): number | undefined {
    if (/^n(0|[1-9]\d*)$/.test(name)) return Number(name.slice(1));
    return role === "coordinator" ? this.coordinator : undefined;
  }
}
