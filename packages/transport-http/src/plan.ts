import { type StoredRecords, storedRecords } from "@rum-mesh/core";
import type { FloorPlan, Position, Wall } from "@rum-mesh/floor-plan";
import type { Building, ServedNode, SimulationControl } from "./api";
import { Refusal } from "./errors";
import type { PlanView } from "./views";

/** For a real network: free space at 2.4 GHz, a furnished room, and a radio such as the AT86RF231. */
export const INDOORS = { lossAt1m: 40, exponent: 3, txPower: 0, sensitivity: -101 };

/** Format 1. The picture has a record of its own, so that drawing a wall does not write it again. */
interface Stored {
  readonly walls?: readonly Wall[];
  readonly placement?: Omit<FloorPlan, "image">;
}

/** A position for each of some nodes, in the coordinator's storage: format 1, under each EUI-64. */
export class Positions {
  #records: StoredRecords<Position> | undefined;
  #known = new Map<string, Position | undefined>();

  constructor(private readonly kind: string) {}

  attach(node: ServedNode | undefined): void {
    const records = (this.#records = node && storedRecords<Position>(node.board.storage, this.kind, 1));
    this.#known = new Map(records?.ids().map((id) => [id, records.get(id)]));
  }

  of(eui64: string): [number, number] | null {
    const position = this.#known.get(eui64);
    return position ? [...position] : null;
  }

  set(eui64: string, position: Position | null): void {
    if (position) this.#records?.set(position, eui64);
    else this.#records?.delete(eui64);
    this.#known.set(eui64, position ?? undefined);
  }
}

/** The building. A simulation has its own, and that of a real network is in the coordinator's storage. */
export class Plan {
  /** It starts from the time, so that a page which has outlasted a restart sees a change. */
  revision = Date.now();

  #pictureId = this.revision;
  #building: Building = {};
  #records: { plan: StoredRecords<Stored>; picture: StoredRecords<string> } | undefined;

  constructor(private readonly simulation: SimulationControl | undefined) {}

  get building(): Building {
    return this.simulation?.building ?? this.#building;
  }

  attach(node: ServedNode | undefined): void {
    if (this.simulation?.building) return;
    const storage = node?.board.storage;
    this.#records = storage && {
      plan: storedRecords(storage, "http/plan", 1),
      picture: storedRecords(storage, "http/picture", 1),
    };
    const [{ walls, placement } = {}, image] = [this.#records?.plan.get(), this.#records?.picture.get()];
    this.#building = { walls, floorPlan: placement && image ? { ...placement, image } : undefined };
    this.#pictureId = ++this.revision;
  }

  change(to: Building): void {
    const before = this.building;
    const building = { ...before, ...to };
    const image = building.floorPlan?.image;
    const isNewPicture = image !== before.floorPlan?.image;
    if (this.simulation?.building) this.simulation.building = building;
    else this.#store(building, isNewPicture);
    this.revision++;
    if (isNewPicture) this.#pictureId = this.revision;
  }

  view(): PlanView {
    const { walls = [], floorPlan } = this.building;
    return {
      walls: walls.map(({ from, to, loss }) => ({ from: [...from], to: [...to], loss })),
      picture: floorPlan ? { at: [...floorPlan.at], width: floorPlan.width, id: this.#pictureId } : null,
      medium: this.simulation ? (this.simulation.medium ?? null) : INDOORS,
    };
  }

  #store(building: Building, isNewPicture: boolean): void {
    if (!this.#records) throw new Refusal(503, "The coordinator is off");
    const { walls, floorPlan } = building;
    if (isNewPicture && floorPlan) this.#records.picture.set(floorPlan.image);
    this.#records.plan.set({ walls, placement: floorPlan && { at: floorPlan.at, width: floorPlan.width } });
    if (isNewPicture && !floorPlan) this.#records.picture.delete();
    this.#building = building;
  }
}
