import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";
import { formatEui64, parseEui64 } from "@rum-mesh/ieee802154";
import type { Position, SimulatedNetwork, SimulatedNode } from "@rum-mesh/sim";
import type { Building, NewNode } from "@rum-mesh/transport-http";

type Added = NewNode & { readonly name: string };

/** An edit holds for as long as the scenario's file has what it replaced. */
interface Edit<Value> {
  readonly was: string;
  readonly value: Value | null;
}

/** What the user has changed of a running scenario, in records of format 1, so that the next run has it too. */
export class Edits {
  /** Under each EUI-64. */
  readonly #added: StoredRecords<Added>;
  /** Under `at/NAME`, `walls`, `image` and `placement`. */
  readonly #changed: StoredRecords<Edit<unknown>>;
  readonly #original = new Map<string, string>();

  constructor(
    private readonly network: SimulatedNetwork,
    storage: Storage,
  ) {
    this.#added = storedRecords(storage, "simulation/added", 1);
    this.#changed = storedRecords(storage, "simulation/changed", 1);
    for (const id of this.#added.ids().sort()) {
      const [node, eui64] = [this.#added.get(id), parseEui64(id)];
      // It has been saved into the file, or another has taken its place there.
      const isTaken = network.nodes.some(
        ({ spec, board }) => spec.name === node?.name || board.eui64 === eui64,
      );
      if (node && !isTaken) this.#start(node, eui64);
    }
    for (const { spec } of network.nodes) {
      const at = this.#recall(`at/${spec.name}`, spec.at);
      if (at && at !== spec.at) network.moveNode(spec.name, at);
    }
    const parts = partsOf(network.scenario);
    const [image, placement] = [
      this.#recall("image", parts.image),
      this.#recall("placement", parts.placement),
    ];
    network.rebuild({
      walls: this.#recall("walls", parts.walls),
      floorPlan: image && placement ? { ...placement, image } : undefined,
    });
  }

  add(node: Added): SimulatedNode {
    const added = this.#start(node);
    this.#added.set(node, formatEui64(added.board.eui64));
    this.#recall(`at/${node.name}`, node.at);
    this.#changed.delete(`at/${node.name}`);
    return added;
  }

  move(name: string, to: Position): void {
    this.network.moveNode(name, to);
    this.#keep(`at/${name}`, to);
  }

  rebuild(building: Building): void {
    const [before, now] = [partsOf(this.network.scenario), partsOf(building)];
    this.network.rebuild(building);
    for (const id of ["walls", "image", "placement"] as const)
      if (now[id] !== before[id]) this.#keep(id, now[id]);
  }

  #start(node: Added, eui64?: bigint): SimulatedNode {
    return this.network.addNode({
      ...node,
      ...(eui64 !== undefined && { eui64 }),
      apps: ["ipso", "sensor", "tftp"],
      start: 0,
    });
  }

  #recall<Value>(id: string, original: Value | undefined): Value | undefined {
    const was = JSON.stringify(original ?? null);
    this.#original.set(id, was);
    const edit = this.#changed.get(id) as Edit<Value> | undefined;
    return edit?.was === was ? (edit.value ?? undefined) : original;
  }

  #keep(id: string, value: unknown): void {
    this.#changed.set({ was: this.#original.get(id) ?? "", value: value ?? null }, id);
  }
}

function partsOf({ walls, floorPlan }: Building) {
  return {
    walls,
    image: floorPlan?.image,
    placement: floorPlan && { at: floorPlan.at, width: floorPlan.width },
  };
}
