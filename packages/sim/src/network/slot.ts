import type { Board, Microseconds } from "@rum-mesh/hal";
import type { Network } from "@rum-mesh/mac";
import type { Antenna, RadioTime } from "../air/antenna";
import type { Position } from "../air/options";
import type { NodeSpec } from "../scenario/types";
import type { Firmware } from "./equipment";
import type { SimulatedNode, StackNode } from "./node";
import type { PoweredStorage } from "./storage";

/** All that the simulator keeps about one node of a scenario. */
export class Slot implements SimulatedNode {
  stack: StackNode | undefined;
  storage: PoweredStorage | undefined;
  address: number | undefined;
  /** For firmware: its place and its children, as the air has shown them. */
  heardPlace: Network | undefined;
  readonly heardChildren = new Set<number>();
  firmware: Firmware | undefined;
  /** The name of its transceiver, if it has a board. */
  radio: string | undefined;
  /** The last stack's starting or stopping, for which the next must wait. */
  settling: Promise<void> = Promise.resolve();
  firstJoined:
    { readonly at: Microseconds; readonly poweredTime: Microseconds; readonly radio: RadioTime } | undefined;
  /** How often it has joined with another parent than it last had. */
  parentChanges = 0;

  #lastParent: number | undefined;
  #poweredSince: Microseconds | undefined;
  #poweredBefore: Microseconds = 0;

  constructor(
    public spec: NodeSpec,
    public board: Board,
    readonly antenna: Antenna,
    readonly pressButton: () => void,
  ) {}

  get powered(): boolean {
    return this.#poweredSince !== undefined;
  }

  set powered(on: boolean) {
    this.#poweredBefore = this.poweredTime;
    this.#poweredSince = on ? this.board.clock.now() : undefined;
    this.heardPlace = undefined;
    this.heardChildren.clear();
  }

  /** How long it has been on, in all. */
  get poweredTime(): Microseconds {
    return (
      this.#poweredBefore +
      (this.#poweredSince === undefined ? 0 : this.board.clock.now() - this.#poweredSince)
    );
  }

  get place(): Network | undefined {
    return this.stack ? this.stack.mac.network : this.heardPlace;
  }

  hasChild(address: number): boolean {
    return this.stack ? this.stack.mac.children().includes(address) : this.heardChildren.has(address);
  }

  moveTo(at: Position): void {
    if (!at.every(Number.isFinite)) throw new RangeError("A position is two numbers");
    this.spec = { ...this.spec, at };
  }

  noteJoined({ address, parent }: Network): void {
    if (parent !== (this.#lastParent ?? parent)) this.parentChanges++;
    this.#lastParent = parent;
    this.address = address;
    this.firstJoined ??= {
      at: this.board.clock.now(),
      poweredTime: this.poweredTime,
      radio: this.antenna.time,
    };
  }
}
