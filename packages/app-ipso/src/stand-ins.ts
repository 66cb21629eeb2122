import { storedRecords } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { NoAnswer, type PointHandle, type PointRegistry } from "@rum-mesh/points";
import { LED } from "./led";
import { askLed, type Context } from "./requests";

/**
 * The pause before a read doubles from the first of these, which gives a node the time to declare points. Up to as
 * much again is added at random. Anybody can switch an LED over UDP, so one that is known is read at the longest.
 */
const PAUSE = { first: seconds(5), longest: seconds(300) };
/** A node that has not told its LED after so many reads is taken to have none. */
const MAX_READS = 4;

/** Gives the control `led` to each node that declares no points, and has answered a read of its LED. */
export class StandIns {
  readonly #leds = new Map<number, PointHandle<boolean>>();
  readonly #timers = new Map<number, Timer>();
  /** Format 1, under the EUI-64 of each such node, so that its pending writes go on after a restart. */
  readonly #records;

  constructor(private readonly context: Context & { readonly registry: PointRegistry }) {
    const { board, coordinator, edgeRouter, registry, warn } = context;
    this.#records = storedRecords<true>(board.storage, "ipso/led", 1, warn);
    edgeRouter.onSpeaker((address) => this.#plan(address));
    coordinator.on("associated", ({ address }) => {
      this.#show(address, undefined);
      this.#plan(address);
    });
    coordinator.on("changed", ({ address }) => this.#isUnknown(address) && this.#plan(address));
    coordinator.on("removed", ({ address }) => this.#drop(address));
    registry.on("declared", ({ address }) => registry.declares(address) && this.#drop(address));
  }

  start(): void {
    for (const { address, eui64 } of this.context.coordinator.nodes()) {
      if (this.#records.get(formatEui64(eui64))) this.#declare(address);
      this.#plan(address);
    }
  }

  /** Tells whether the node has answered. */
  async read(address: number): Promise<boolean> {
    const state = await askLed(this.context, address);
    if (state !== undefined) this.#declare(address);
    this.#show(address, state);
    return state !== undefined;
  }

  #declare(address: number): void {
    const { coordinator, registry } = this.context;
    const node = coordinator.node(address);
    if (!node || this.#leds.has(address) || registry.declares(address)) return;
    const control = registry.standIn(address).control(LED.name, LED.spec, async (on) => {
      const state = await askLed(this.context, address, on);
      this.#show(address, state);
      if (state !== on) throw new NoAnswer();
    });
    this.#leds.set(address, control);
    this.#records.set(true, formatEui64(node.eui64));
    this.#plan(address, Infinity);
  }

  #drop(address: number): void {
    const led = this.#leds.get(address);
    this.#timers.get(address)?.stop();
    this.#timers.delete(address);
    this.#leds.delete(address);
    led?.remove();
  }

  /** The registry's, which it forgets while a node is lost. */
  #state(address: number): unknown {
    return this.context.registry.points(address).find(({ name }) => name === LED.name)?.value;
  }

  #isUnknown(address: number): boolean {
    return this.#leds.has(address) && this.#state(address) === undefined;
  }

  #show(address: number, state: boolean | undefined): void {
    const led = this.#leds.get(address);
    if (led && state !== this.#state(address)) led.publish(state);
  }

  #plan(address: number, reads = 0): void {
    const { board, clock, coordinator, edgeRouter, registry } = this.context;
    // Atmel's firmware speaks only HC01, and our IPSO declares its LED. So no other node is troubled.
    const isWorthAsking = reads < MAX_READS && edgeRouter.compressionOf(address) === "hc01";
    if (!(this.#leds.has(address) || isWorthAsking) || registry.declares(address)) return;
    const timer = clock.timer(() => {
      const reading = coordinator.node(address)?.lost === false ? this.read(address) : Promise.resolve(false);
      void reading.then((hasAnswered) => {
        if (this.#timers.get(address) === timer) this.#plan(address, hasAnswered ? Infinity : reads + 1);
      });
    });
    const pause = Math.min(PAUSE.first * 2 ** reads, PAUSE.longest);
    this.#timers.get(address)?.stop();
    this.#timers.set(address, timer.start(pause + board.random.below(pause)));
  }
}
