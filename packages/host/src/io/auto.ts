// `--sensor auto`: all that the kernel has, whenever it comes.
import type { Input } from "@rum-mesh/app-sensor";
import { findSensors, type FoundSensor, type LinuxBoard } from "@rum-mesh/board-linux";
import type { Lifetime } from "@rum-mesh/command-line";
import { storedRecords } from "@rum-mesh/core";
import { log } from "../log";
import { inputOf } from "./inputs";
import type { SensorSetting } from "./settings";

const DAY_MS = 86_400_000;
/** A sensor that has been away for longer is forgotten at the next start. */
const KEPT_DAYS = 7;

/** A sensor that has a name, whether it is there or not. */
interface Known extends Omit<FoundSensor, "name"> {
  /** In days since 1970. */
  readonly seen: number;
}

/** Gives each sensor a name that stays its own, and follows it when the kernel numbers its devices anew. */
export class AutoSensors {
  /** Format 1, under each folder that is searched: the sensors by their names. */
  readonly #records;
  readonly #known: Map<string, Known>;
  /** Of those that are there just now. */
  #files = new Map<string, string>();
  readonly #told = new Set<string>();
  readonly #closers = new Map<string, () => unknown>();

  /** @param others The sensors that are named one by one. */
  constructor(
    private readonly setting: SensorSetting,
    private readonly others: readonly SensorSetting[],
    private readonly board: LinuxBoard,
    { onStop }: Lifetime,
  ) {
    this.#records = storedRecords<Record<string, Known>>(board.storage, "sensor-names", 1, (text) =>
      log(`warning: ${text}`),
    );
    const stored = Object.entries(this.#records.get(setting.file) ?? {});
    this.#known = new Map(
      stored.filter(([name, { seen, file }]) => today() - seen <= KEPT_DAYS && !this.#isOthers(name, file)),
    );
    onStop(() => this.#closers.forEach((close) => void close()));
    this.#search();
    if (this.#files.size === 0)
      log(
        `warning: ${setting.file ?? ""} has no 1-Wire, IIO, hwmon or thermal sensors and no battery just now`,
      );
  }

  /** Those that it has not given before. */
  discover(): Input[] {
    this.#search();
    return [...this.#known].flatMap(([name, { file }]) => {
      if (this.#told.has(name)) return [];
      this.#told.add(name);
      if (this.#files.has(name)) log(`found the sensor ${name}=${file}`);
      return this.#follow(name, file);
    });
  }

  #isOthers(name: string | undefined, file?: string): boolean {
    return this.others.some((other) => other.name === name || (file !== undefined && other.file === file));
  }

  #search(): void {
    const before = JSON.stringify([...this.#known]);
    const found = findSensors(this.setting.file).filter(({ file }) => !this.#isOthers(undefined, file));
    const files = new Map<string, string>();
    const freeName = (fits: (known: Known) => boolean) =>
      [...this.#known].find(([name, known]) => !files.has(name) && fits(known))?.[0];
    // Each takes the name that it had in its place. One that has moved, as to another USB port, takes one that is left.
    const choices = [
      ({ stem, place }: FoundSensor) => freeName((known) => known.stem === stem && known.place === place),
      ({ stem }: FoundSensor) => freeName((known) => known.stem === stem) ?? this.#newName(stem),
    ];
    const nameless = new Set(found);
    for (const choose of choices) {
      for (const sensor of nameless) {
        const [name, { stem, place, file }] = [choose(sensor), sensor];
        if (name === undefined) continue;
        nameless.delete(sensor);
        files.set(name, file);
        this.#known.set(name, { stem, place, file, seen: today() });
      }
    }
    this.#files = files;
    if (JSON.stringify([...this.#known]) !== before)
      this.#records.set(Object.fromEntries(this.#known), this.setting.file);
  }

  #newName(stem: string): string {
    let name = stem;
    for (let count = 2; this.#known.has(name) || this.#isOthers(name); count++) name = `${stem}-${count}`;
    return name;
  }

  #follow(name: string, first: string): Input {
    const open = (file: string) => {
      void this.#closers.get(name)?.();
      const onStop = (close: () => unknown) => void this.#closers.set(name, close);
      return { file, input: inputOf({ ...this.setting, name, file }, this.board, { onStop }) };
    };
    let current = open(first);
    const { interval, change, calibrate } = current.input;
    return {
      ...{ name, interval, change, calibrate },
      get spec() {
        return current.input.spec;
      },
      read: () => {
        // Its former file may be another device's by now.
        const file = this.#files.get(name);
        if (file === undefined) throw new Error("its device is not there: check its wires and its supply");
        if (file !== current.file) current = open(file);
        return current.input.read();
      },
    };
  }
}

function today(): number {
  return Math.floor(Date.now() / DAY_MS);
}
