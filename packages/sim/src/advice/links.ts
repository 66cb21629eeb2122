// Which links of a layout are good.
import { gainBetween, type Position, type Wall, wallsNear } from "@rum-mesh/floor-plan";
import { MAX_FRAME_LENGTH, PHYS } from "@rum-mesh/ieee802154";
import { type MediumSettings, withDefaults } from "../air/options";
import { createNetwork } from "../network/network";
import type { NodeSpec, Scenario } from "../scenario/types";
import type { Graph } from "./graph";

/** In dB over the sensitivity, besides an allowance for shadowing and fading. */
const MARGIN = 3;
/** Of full frames, both ways: what the dashboard calls good. */
const GOOD_SHARE = 0.7;

/** The mean signals between positions, which do not depend on a seed. */
export class Signals {
  /** No good link is longer. */
  readonly range: number;
  readonly walls: readonly Wall[];

  readonly #medium: MediumSettings;
  /** The least gain of a good link. */
  readonly #least: number;

  /** @param extra In dB, on top of the usual margin. */
  constructor({ medium, walls = [], network }: Scenario, extra = 0) {
    const { txPower, sensitivity, shadowing, fading, lossAt1m, exponent } = (this.#medium =
      withDefaults(medium));
    const power = txPower - (network.demoMode ? 20 : 0);
    this.#least = sensitivity + MARGIN + Math.hypot(shadowing, fading) + extra - power;
    this.range = 10 ** ((-this.#least - lossAt1m) / (10 * exponent));
    this.walls = walls;
  }

  /** Gives a function for the dB that a link from here has to spare. It is good if that is not negative. */
  from(here: Position): (there: Position) => number {
    const walls = wallsNear(here, this.range, this.walls);
    return (there) =>
      (there[0] - here[0]) ** 2 + (there[1] - here[1]) ** 2 > this.range ** 2
        ? -Infinity
        : gainBetween(here, there, this.#medium, walls) - this.#least;
  }

  graphOf(nodes: readonly NodeSpec[]): Graph {
    return nodes.map(({ role, at }, i) => {
      if (role === "end") return [];
      const spare = this.from(at);
      const good: number[] = [];
      nodes.forEach((other, j) => j !== i && spare(other.at) >= 0 && good.push(j));
      return good;
    });
  }
}

/** For a scenario whose links are given or measured: as they are at its start. */
export function givenGraph(scenario: Scenario): Graph {
  const bare = scenario.nodes.map((spec) => ({
    ...spec,
    board: undefined,
    firmware: undefined,
    plugins: undefined,
  }));
  const medium = { ...scenario.medium, frameLoss: 0 };
  const { nodes, simulation } = createNetwork({ ...scenario, medium, nodes: bare, traffic: [] });
  const antennas = nodes.map(({ board }) => simulation.antennaOf(board));
  const { channel, phy } = scenario.network;
  const graphOn = (on: number): Graph =>
    antennas.map((a, i) =>
      a.neighbours
        .filter(
          (b) =>
            Math.min(a.shareTo(b, on, MAX_FRAME_LENGTH), b.shareTo(a, on, MAX_FRAME_LENGTH)) >= GOOD_SHARE,
        )
        .flatMap((b) => (nodes[i]?.spec.role === "end" ? [] : b.number)),
    );
  const graphs = (channel === undefined ? PHYS[phy].channels : [channel]).map(graphOn);
  return graphs.reduce((best, graph) => (graph.flat().length > best.flat().length ? graph : best));
}
