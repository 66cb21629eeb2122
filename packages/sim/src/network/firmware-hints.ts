import { type Clock, seconds } from "@rum-mesh/hal";
import { COORDINATOR, type RumFrame } from "@rum-mesh/mac";
import type { Slot } from "./slot";

/** By then Atmel's firmware has scanned every channel of either band twice. */
const PATIENCE = seconds(5);

const ROLE_NAMES = { coordinator: "a coordinator", router: "a router", end: "an end node" };

/** What a node has done since it was switched on. */
interface Conduct {
  /** The channels on which it has sent. */
  readonly channels: Set<number>;
  /** The channel of its last frame, if that asked for beacons. */
  scanning?: number | undefined;
  scans: number;
  beaconsOffered: number;
  hasAsked: boolean;
}

/** Names the likely cause when firmware does not behave as its scenario says. Each hint is given once. */
export class Hints {
  readonly #conduct = new Map<Slot, Conduct>();
  readonly #given = new Set<string>();

  constructor(
    private readonly clock: Clock,
    private readonly networkChannel: () => number | undefined,
    private readonly warn: (node: Slot, message: string) => void,
  ) {}

  onPowerOn(node: Slot): void {
    const conduct: Conduct = { channels: new Set(), scans: 0, beaconsOffered: 0, hasAsked: false };
    this.#conduct.set(node, conduct);
    const look = (): void => {
      if (this.#conduct.get(node) !== conduct || !node.powered || node.firstJoined) return;
      const cause = this.#diagnose(node, conduct);
      if (cause) this.#give(node, cause);
      else timer.start(PATIENCE);
    };
    const timer = this.clock.timer(look).start(PATIENCE);
  }

  onSent(node: Slot, frame: RumFrame, channel: number): void {
    const conduct = this.#conduct.get(node);
    if (!conduct) return;
    conduct.channels.add(channel);
    conduct.scanning = frame.kind === "beacon-request" ? channel : undefined;
    if (frame.kind === "beacon-request") conduct.scans++;
    conduct.hasAsked ||= frame.kind === "association-request";
    const isRoot = frame.kind === "beacon" && frame.source === COORDINATOR;
    const role = frame.kind === "association-request" ? frame.role : isRoot ? "coordinator" : node.spec.role;
    if (role !== node.spec.role)
      this.#give(
        node,
        `acts as ${ROLE_NAMES[role]}: set role: ${role}, or use an image built as ${ROLE_NAMES[node.spec.role]}`,
      );
  }

  onBeacon(sender: bigint, channel: number): void {
    for (const [{ antenna }, conduct] of this.#conduct)
      if (conduct.scanning === channel && antenna.neighbours.some(({ owner }) => owner === sender))
        conduct.beaconsOffered++;
  }

  #diagnose({ spec }: Slot, { channels, scans, beaconsOffered, hasAsked }: Conduct): string | undefined {
    const board = typeof spec.board === "string" ? spec.board : "this board";
    const channel = this.networkChannel();
    if (channels.size === 0)
      return `has sent nothing: it may be built for another band or role, or for other pins than those of ${board}`;
    if (scans === 1 && !hasAsked)
      return `has sent one frame and stopped: it may wait for the radio's IRQ on another pin than that of ${board}`;
    if (hasAsked || spec.role === "coordinator") return undefined;
    if (channel !== undefined && !channels.has(channel))
      return `has scanned channel ${[...channels].join(", ")}, and the network is on ${channel}: set network.channel`;
    if (beaconsOffered > 1)
      return `ignores the beacons that answer its scans: it may wait for the radio's IRQ on another pin than that of ${board}`;
    return undefined;
  }

  #give(node: Slot, what: string): void {
    const message = `Its firmware ${what}`;
    if (this.#given.size !== this.#given.add(`${node.spec.name} ${message}`).size) this.warn(node, message);
  }
}
