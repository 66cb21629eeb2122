import { Emitter } from "@rum-mesh/core";
import { type PhyName, type RadioSettings, type Receiver, seconds, type TransmitStatus } from "@rum-mesh/hal";
import { checkChannel, initialSettings, MAX_FRAME_LENGTH, type Phy } from "@rum-mesh/ieee802154";
import type { At86rf2xx, RadioEvents } from "./api";
import type { Chip } from "./chip";
import { garblingWarning } from "./garbling";
import { type Steps, Task } from "./task";
import { type Design, type DropReason, Transceiver } from "./transceiver";
import type { Wiring } from "./wiring";

/** How often a listening chip is looked at, and a dead one is tried again. */
const CHECK_INTERVAL = seconds(1);
/** Of `measureSupply` and `randomBytes`. Any more are refused. */
const MAX_WAITING_CALLS = 8;
const MAX_RANDOM_BYTES = 256;
/** In dBm: what a failed measurement gives, so that no scan takes that channel for a quiet one. */
const UNKNOWN_ENERGY = 0;

/** Something asked of the chip, which waits its turn. */
interface Job {
  /** As they were when it was asked. */
  readonly settings: RadioSettings;
  /** @returns The call that reports its result. */
  run(): Steps<() => void>;
  fail(error: Error): void;
  /** A promise must be settled at `close`, where a request must not be answered. */
  readonly promised: boolean;
  /** Whether a fault has interrupted it once. */
  retried?: true;
}

/** The radio's side of the driver: it takes requests, and has one procedure serve them and mend faults. */
export class At86rf2xxRadio extends Emitter<RadioEvents> implements At86rf2xx {
  readonly phy: PhyName;

  readonly #task: Task;
  readonly #chip: Transceiver;
  readonly #drops: Partial<Record<DropReason, number>> = {};
  #receiver: Receiver | undefined;
  #settings: RadioSettings;
  #listening = true;
  #jobs: Job[] = [];
  #requested = false;
  #batteryThreshold: number | undefined;
  #nextCheck = 0;
  #resets = 0;
  #abandonOpening: ((error: Error) => void) | undefined;
  #unwatch: (() => void) | undefined;

  constructor(
    private readonly wiring: Wiring,
    private readonly design: Design,
    private readonly timing: Phy,
  ) {
    super();
    this.phy = timing.name;
    this.#settings = defaults(timing);
    this.#task = new Task(wiring.clock);
    this.#chip = new Transceiver(wiring, design, timing, {
      received: (...received) => this.#task.later(() => this.#receiver?.(...received)),
      dropped: (reason, chip) => this.#count(reason, chip),
    });
  }

  open(receiver: Receiver): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#task.running)
        throw new Error("This radio is already open: a board carries one node at a time");
      this.#unwatch = this.wiring.irq.onRise(() => this.#task.nudge());
      this.#receiver = receiver;
      this.#settings = defaults(this.timing);
      this.#listening = true;
      this.#batteryThreshold = this.design.batteryThreshold;
      this.#abandonOpening = reject;
      this.#task.start(this.#live(resolve));
    });
  }

  close(): void {
    if (!this.#task.running) return;
    this.#end(new Error("The radio was closed"));
    this.#chip.stop();
  }

  configure(settings: Partial<RadioSettings>): void {
    if (settings.channel !== undefined) checkChannel(this.timing, settings.channel);
    const changes = Object.entries<unknown>(settings).filter(
      ([key, value]) => value !== undefined && value !== this.#settings[key as keyof RadioSettings],
    );
    if (changes.length === 0) return;
    this.#settings = { ...this.#settings, ...Object.fromEntries(changes) };
    this.#task.nudge();
  }

  listen(on: boolean): void {
    if (on === this.#listening) return;
    this.#listening = on;
    this.#task.nudge();
  }

  transmit(frame: Uint8Array, done: (status: TransmitStatus) => void): void {
    if (frame.length === 0 || frame.length > MAX_FRAME_LENGTH)
      throw new RangeError(`A frame has 1 to ${MAX_FRAME_LENGTH} bytes, not ${frame.length}`);
    this.#request(() => this.#chip.transmit(frame), done, "channel-busy");
  }

  measureEnergy(done: (power: number) => void): void {
    this.#request(() => this.#chip.measureEnergy(), done, UNKNOWN_ENERGY);
  }

  measureSupply(): Promise<number> {
    return this.#promise(() => this.#chip.measureSupply());
  }

  async randomBytes(length: number): Promise<Uint8Array> {
    if (!Number.isInteger(length) || length < 0 || length > MAX_RANDOM_BYTES)
      throw new RangeError(`The radio gives 0 to ${MAX_RANDOM_BYTES} random bytes at a time, not ${length}`);
    const chip = this.#chip;
    const bytes = await this.#promise(function* () {
      return chip.chip?.generation === 1 ? undefined : yield* chip.randomBytes(length);
    });
    if (!bytes) throw new Error("The at86rf230 has no random bits");
    return bytes;
  }

  inspect(): Record<string, string | number> {
    const chip = this.#chip.chip?.name ?? "not yet identified";
    return { chip, resets: this.#resets, ...this.#drops, ...this.#chip.inspect() };
  }

  #count(reason: DropReason, chip: Chip): void {
    const count = (this.#drops[reason] = (this.#drops[reason] ?? 0) + 1);
    const warning = reason === "garbled" ? garblingWarning(count, chip) : undefined;
    if (warning) this.#task.later(() => this.emit("warning", warning));
  }

  #request<T>(steps: () => Steps<T>, done: (result: T) => void, fallback: T): void {
    if (this.#requested) throw new Error("The radio is busy with an earlier request");
    const finish = (result: T): void => {
      this.#requested = false;
      done(result);
    };
    this.#enqueue(steps, finish, () => finish(fallback), false);
    this.#requested = true;
  }

  #promise<T>(steps: () => Steps<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#jobs.filter((job) => job.promised).length >= MAX_WAITING_CALLS)
        throw new Error(`${MAX_WAITING_CALLS} calls are waiting for the radio already`);
      this.#enqueue(steps, resolve, reject, true);
    });
  }

  #enqueue<T>(steps: () => Steps<T>, done: (result: T) => void, fail: Job["fail"], promised: boolean): void {
    if (!this.#task.running) throw new Error("The radio is not open");
    function* run(): Steps<() => void> {
      const result = yield* steps();
      return () => done(result);
    }
    this.#jobs.push({ settings: this.#settings, run, fail, promised });
    this.#task.nudge();
  }

  /** Settling a promise calls nobody, and must not be among the calls that `close` abandons. */
  #answer(job: Job, report: () => void): void {
    this.#jobs.shift();
    if (job.promised) report();
    else this.#task.later(report);
  }

  #end(reason: Error): void {
    this.#task.stop();
    this.#unwatch?.();
    this.#abandonOpening?.(reason);
    this.#requested = false;
    for (const job of this.#jobs.splice(0)) if (job.promised) job.fail(reason);
  }

  *#live(opened: () => void): Steps {
    const failure = yield* attempt(this.#chip.start());
    if (failure) {
      this.#end(failure);
      return;
    }
    this.#task.later(opened);
    for (;;) {
      const fault = yield* attempt(this.#serve());
      if (fault) yield* this.#recover(fault);
    }
  }

  /** Does the next thing that is due, or waits for one. */
  *#serve(): Steps {
    const [job] = this.#jobs;
    const chip = this.#chip;
    if (job) {
      yield* chip.prepare(job.settings);
      this.#answer(job, yield* job.run());
    } else if (this.#listening) {
      yield* this.#listen();
    } else if (chip.asleep) {
      yield Infinity;
    } else {
      yield* this.#watchBattery();
      // Whoever is told of the last result may have more to ask, and would find the chip asleep.
      yield 0;
      if (this.#isIdle(false)) yield* chip.sleep();
    }
  }

  *#listen(): Steps {
    const { clock } = this.wiring;
    const settings = this.#settings;
    yield* this.#chip.prepare(settings);
    if (clock.now() >= this.#nextCheck) {
      this.#nextCheck = clock.now() + CHECK_INTERVAL;
      yield* this.#chip.verify();
      yield* this.#watchBattery();
    }
    yield* this.#chip.listen();
    // The steps above may have waited, and used up the nudge of whatever came meanwhile.
    if (this.#isIdle(true) && settings === this.#settings) yield Math.max(0, this.#nextCheck - clock.now());
  }

  #isIdle(listening: boolean): boolean {
    return this.#jobs.length === 0 && this.#listening === listening;
  }

  *#watchBattery(): Steps {
    const volts = this.#batteryThreshold;
    if (volts === undefined || !(yield* this.#chip.supplyIsBelow(volts))) return;
    this.#batteryThreshold = undefined;
    this.#task.later(() => this.emit("battery-low", volts));
  }

  /** Resets the chip until it works. While it does not, each job fails after a reset of its own. */
  *#recover(fault: Error): Steps {
    this.#task.later(() => this.emit("fault", fault.message));
    const [interrupted] = this.#jobs;
    if (interrupted?.retried) this.#answer(interrupted, () => interrupted.fail(fault));
    else if (interrupted) interrupted.retried = true;
    for (;;) {
      this.#resets++;
      const failure = yield* attempt(this.#chip.start());
      if (!failure) return;
      const [job] = this.#jobs;
      if (job) this.#answer(job, () => job.fail(failure));
      if (this.#jobs.length === 0) yield CHECK_INTERVAL;
    }
  }
}

function defaults(phy: Phy): RadioSettings {
  return { ...initialSettings(phy), txPower: 0 };
}

/** @returns What went wrong, if anything did. */
function* attempt(steps: Steps): Steps<Error | undefined> {
  try {
    yield* steps;
    return undefined;
  } catch (error) {
    return error instanceof Error ? error : new Error(String(error));
  }
}
