import { Emitter, type Listenable } from "@rum-mesh/core";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import type { Wall } from "@rum-mesh/floor-plan";
import {
  type Board,
  type Button,
  type Clock,
  type Crypto,
  type Flash,
  memoryFlash,
  memoryStorage,
  type Microseconds,
  type PhyName,
  seconds,
  seededRandom,
  type Storage,
} from "@rum-mesh/hal";
import { PHYS } from "@rum-mesh/ieee802154";
import { Antenna } from "./air/antenna";
import { Fading } from "./air/fading";
import { Medium } from "./air/medium";
import { type AirFrame, type MediumOptions, type Position, withDefaults } from "./air/options";
import { SimulatedRadio } from "./air/radio";
import { Scatter } from "./air/scatter";
import { Topology } from "./air/topology";
import type { Variation } from "./air/variation";
import { softwareCipher } from "./cipher";
import { FLASH_CAPACITY, seededCrypto, simulatedButton, simulatedSensors } from "./devices";
import { VirtualClock } from "./time/clock";
import { type LiveRun, Pacer } from "./time/live";
import { Runner } from "./time/runner";

/** Boards count up from here, in the range of EUI-64s that anyone may use. */
const FIRST_EUI64 = 0x0200_0000_0000_0001n;
const DEFAULT_SETTLE_LIMIT = seconds(3600);

/** Each use of chance has a stream of its own, so that a change to one leaves the others as they were. */
export const Stream = {
  medium: 0,
  node: 1,
  radio: 2,
  sensors: 3,
  traffic: 4,
  shadowing: 5,
  fading: 6,
  secrets: 7,
} as const;

/** What a simulation can be told. */
export interface SimulationOptions {
  /** Fixes every byte of a run. Default 1. */
  readonly seed?: number;
  /** Default `oqpsk-2450`. */
  readonly phy?: PhyName;
  readonly medium?: MediumOptions;
  /** They weaken the paths between boards that have a position. */
  readonly walls?: readonly Wall[];
  /**
   * Draws nonces and keys from the computer and not from the seed, and encrypts with `node:crypto`, as a run with a
   * real network's key must.
   */
  readonly realSecrets?: boolean;
}

/** What a simulated board can be told. */
export interface BoardOptions {
  /** Where it is. Without a position it hears only the boards that it is linked to. */
  readonly at?: Position;
  /** Default: the next of a series. */
  readonly eui64?: bigint;
  /** Default: in memory. */
  readonly storage?: Storage;
  /** Default: 256 KiB in memory, whose `restart` does nothing. */
  readonly flash?: Flash;
}

/** A board with a radio, two LEDs, a button, climate sensors, an ADC and flash. It carries one node at a time. */
export interface SimulatedBoard extends Board {
  readonly button: Button & { press(): void };
}

/** What a {@link Simulation} reports. */
export interface SimulationEvents {
  /** A transmission has begun: a frame, a retry or an ACK. */
  frame: AirFrame;
}

/** Virtual time, and boards that share the air. Time passes only in `run`, `settle` and `runLive`. */
export interface Simulation extends Listenable<SimulationEvents> {
  readonly seed: number;
  readonly clock: Clock;
  /** Transmissions so far, with retries and ACKs. */
  readonly frames: number;
  /** @throws RangeError if another board has this EUI-64. */
  addBoard(options?: BoardOptions): SimulatedBoard;
  /** A board's place on the medium, for a model of a chip that stands in for the board's own radio. */
  antennaOf(board: Board): Antenna;
  /** Gives a board a new position, and so new neighbours. */
  move(board: Board, to: Position): void;
  /** Makes two boards hear each other well, wherever they are. */
  link(a: Board, b: Board): void;
  /** Makes two boards deaf to each other. */
  unlink(a: Board, b: Board): void;
  /** Lets this much time pass, as fast as possible. Rejects if a node throws. */
  run(duration: Microseconds): Promise<void>;
  /** Lets time pass until the promise settles, and passes on its outcome. Rejects after `limit`, an hour unless given. */
  settle<T>(promise: Promise<T>, limit?: Microseconds): Promise<T>;
  /** Lets time pass with the wall clock, until stopped. */
  runLive(): LiveRun;
}

/**
 * Starts an empty simulation.
 *
 * ```ts
 * const sim = createSimulation();
 * const root = createNode({ board: sim.addBoard({ at: [0, 0] }), plugins: [coordinator()] });
 * const leaf = createNode({ board: sim.addBoard({ at: [50, 0] }), plugins: [endNode()] });
 * await Promise.all([root.start(), leaf.start()]);
 * await sim.run(seconds(5));
 * console.log(await sim.settle(root.mac.ping(1)));
 * ```
 */
export function createSimulation(options: SimulationOptions = {}): Simulation {
  return new World(options);
}

export class World extends Emitter<SimulationEvents> implements Simulation {
  readonly seed: number;
  readonly clock = new VirtualClock();
  readonly medium: Medium<Antenna>;
  readonly topology: Topology;

  readonly runner = new Runner(this.clock);
  readonly #rtc = { now: () => this.clock.now() / 1000 };
  readonly #crypto: Crypto;
  readonly #realSecrets: boolean;
  /** By EUI-64, so that a copy of a board with parts of the user's own still counts as that board. */
  readonly #antennas = new Map<bigint, Antenna>();

  /** @param replay Measured paths, in place of those that positions give. */
  constructor(
    { seed = 1, phy = "oqpsk-2450", medium = {}, walls = [], realSecrets = false }: SimulationOptions,
    replay?: Variation,
  ) {
    super();
    this.seed = seed;
    this.#realSecrets = realSecrets;
    const settings = withDefaults(medium);
    const { shadowing, fading, fadingTime } = settings;
    const scatter = (use: number) => new Scatter(seededRandom(seed, use));
    const variation =
      replay ?? (fading > 0 ? new Fading(scatter(Stream.fading), fading, fadingTime) : undefined);
    this.medium = new Medium(this.clock, PHYS[phy], seededRandom(seed, Stream.medium), settings, variation);
    this.topology = new Topology(settings, shadowing > 0 ? scatter(Stream.shadowing) : undefined);
    this.topology.walls = walls;
    this.#crypto = this.medium.upkeep.watch({ ...nodeCrypto(), ...(!realSecrets && softwareCipher()) });
  }

  get frames(): number {
    return this.medium.frames;
  }

  override on<Name extends keyof SimulationEvents>(
    name: Name,
    listener: (event: SimulationEvents[Name]) => void,
  ): () => void {
    this.medium.observer ??= (frame) => this.emit("frame", frame);
    return super.on(name, listener);
  }

  addBoard(options: BoardOptions = {}): SimulatedBoard {
    const { at, eui64 = this.#freeEui64() } = options;
    if (this.#antennas.has(eui64)) throw new RangeError(`Two boards have the EUI-64 0x${eui64.toString(16)}`);
    const index = this.#antennas.size;
    const stream = (use: number) => seededRandom(this.seed, use, index);
    const antenna = new Antenna(this.medium, eui64);
    this.#antennas.set(eui64, antenna);
    if (at) this.topology.place(antenna, at);
    return {
      eui64,
      clock: this.clock,
      rtc: this.#rtc,
      random: stream(Stream.node),
      radio: new SimulatedRadio(this.medium, antenna, stream(Stream.radio)),
      storage: options.storage ?? memoryStorage(),
      flash: options.flash ?? memoryFlash(FLASH_CAPACITY),
      crypto: this.#realSecrets ? this.#crypto : seededCrypto(this.#crypto, () => stream(Stream.secrets)),
      button: simulatedButton(),
      leds: [{ on: false }, { on: false }],
      sensors: simulatedSensors(this.clock, stream(Stream.sensors)),
    };
  }

  move(board: Board, to: Position): void {
    this.topology.place(this.antennaOf(board), to);
  }

  link(a: Board, b: Board): void {
    if (a.eui64 === b.eui64) throw new RangeError("A board cannot be linked to itself");
    this.topology.link(this.antennaOf(a), this.antennaOf(b));
  }

  unlink(a: Board, b: Board): void {
    this.topology.unlink(this.antennaOf(a), this.antennaOf(b));
  }

  antennaOf(board: Board): Antenna {
    const antenna = this.#antennas.get(board.eui64);
    if (!antenna) throw new RangeError("That board is not part of this simulation");
    return antenna;
  }

  async run(duration: Microseconds): Promise<void> {
    if (!(duration >= 0 && Number.isFinite(duration)))
      throw new RangeError(`A run cannot last ${duration} µs`);
    await this.runner.runUntil(this.clock.now() + duration);
  }

  async settle<T>(promise: Promise<T>, limit = DEFAULT_SETTLE_LIMIT): Promise<T> {
    let settled = false;
    const isSettled = () => settled;
    void Promise.allSettled([promise]).then(() => (settled = true));
    await this.runner.runUntil(this.clock.now() + limit, isSettled);
    if (!isSettled()) throw new Error(`The promise had not settled after ${limit / 1e6} simulated seconds`);
    return promise;
  }

  /** Waits for the promise, and lets time pass for it unless that is happening already. */
  async finish(promise: Promise<unknown>): Promise<void> {
    await (this.runner.running ? promise : this.settle(promise));
  }

  runLive(): LiveRun {
    return new Pacer(this.clock, this.runner);
  }

  #freeEui64(): bigint {
    let eui64 = FIRST_EUI64 + BigInt(this.#antennas.size);
    while (this.#antennas.has(eui64)) eui64++;
    return eui64;
  }
}
