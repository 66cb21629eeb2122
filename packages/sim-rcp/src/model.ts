import { fromLatin1 } from "@rum-mesh/bytes";
import { type ByteStream, type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import { encodeSpinel, type SpinelPacket, spinelReader } from "@rum-mesh/radio-spinel";
import type { RcpModel, RcpModelFault, RcpModelOptions } from "./api";
import { Port, Wire } from "./cable";
import { Firmware, Notice } from "./firmware";
import { TRAITS, type Traits } from "./variants";

const Command = { reset: 1, is: 6 };
const PROCESSOR_RESET = 1;
const ResetStatus = { powerOn: 112, software: 114, watchdog: 120 };
/** From a reset of the processor until it takes commands. */
const BOOT_TIME = milliseconds(20);
const MAX_GARBAGE = 64;

/**
 * Makes a dongle, plugged in and idle.
 *
 * ```ts
 * const model = createRcpModel({ antenna: sim.antennaOf(board), clock: board.clock, random: seededRandom(1) });
 * const radio = spinelRadio({ clock: board.clock, connect: model.connect });
 * ```
 */
export function createRcpModel(options: RcpModelOptions): RcpModel {
  return new Dongle(options);
}

class Dongle implements RcpModel {
  readonly #traits: Traits;
  readonly #firmware: Firmware;
  readonly #inward: Wire;
  readonly #outward: Wire;
  readonly #boot: Timer;
  #state: "running" | "hung" | "booting" | "absent" = "running";
  /** What it will say once it has booted. */
  #bootStatus: number | undefined;
  #port: Port | undefined;
  #read = spinelReader();

  constructor(private readonly options: RcpModelOptions) {
    this.#traits = TRAITS[options.variant ?? "generic"];
    this.#firmware = new Firmware(options, this.#traits, (id, property, value) =>
      this.#tell(id, property, value),
    );
    this.#inward = new Wire(options);
    this.#outward = new Wire(options);
    this.#boot = options.clock.timer(() => {
      this.#state = "running";
      if (this.#bootStatus !== undefined) this.#tell(0, Notice.status, Uint8Array.of(this.#bootStatus));
    });
  }

  readonly connect = (): ByteStream => {
    if (this.#state === "absent") throw new Error("The model RCP is unplugged");
    this.#port?.end();
    return (this.#port = new Port((bytes) => this.#inward.carry(bytes, this.#onBytes)));
  };

  inject(fault: RcpModelFault, duration = seconds(1)): void {
    const { random } = this.options;
    if (this.#state === "absent" && fault !== "unplug") return;
    switch (fault) {
      case "reset":
        return this.#restart(ResetStatus.watchdog);
      case "quiet-reset":
        return this.#restart(undefined);
      case "unplug":
        return this.#restart(ResetStatus.powerOn, duration);
      case "disconnect":
        return this.#disconnect();
      case "dead-line":
        if (this.#port) this.#port.isAlive = false;
        break;
      case "corrupt-in":
        this.#inward.isNoisy = true;
        break;
      case "corrupt-out":
        this.#outward.isNoisy = true;
        break;
      case "garbage":
        return this.#write(
          Uint8Array.from({ length: 1 + random.below(MAX_GARBAGE) }, () => random.below(0x100)),
        );
      case "hang":
        this.#firmware.forget();
        this.#boot.stop();
        this.#state = "hung";
        break;
      case "stuck-radio":
        this.#firmware.isStuck = true;
    }
  }

  readonly #onBytes = (bytes: Uint8Array): void => {
    for (const packet of this.#read(bytes)) {
      if (this.#state === "booting" || this.#state === "absent") return;
      if (packet.kind === "malformed")
        this.#tell(0, Notice.text, fromLatin1(`Framing error: ${packet.reason}\n`));
      else if (packet.command === Command.reset) this.#onReset(packet);
      else if (this.#state === "running") this.#firmware.execute(packet);
    }
  };

  #onReset({ property: type }: SpinelPacket): void {
    if (type === PROCESSOR_RESET || this.#traits.absenceAfterReset)
      return this.#restart(ResetStatus.software);
    this.#firmware.forget();
    this.#state = "running";
    this.#tell(0, Notice.status, Uint8Array.of(ResetStatus.powerOn));
  }

  #restart(
    status: number | undefined,
    absence: Microseconds | undefined = this.#traits.absenceAfterReset,
  ): void {
    this.#firmware.forget();
    this.#firmware.isStuck = false;
    this.#read = spinelReader();
    this.#bootStatus = status;
    this.#state = absence === undefined ? "booting" : "absent";
    this.#boot.start(absence ?? BOOT_TIME);
    if (absence !== undefined) this.#disconnect();
  }

  #disconnect(): void {
    this.#inward.clear();
    this.#outward.clear();
    this.#port?.end();
  }

  #tell(id: number, property: number, value: Uint8Array): void {
    if (this.#state === "running") this.#write(encodeSpinel({ id, command: Command.is, property, value }));
  }

  #write(bytes: Uint8Array): void {
    if (this.#port) this.#outward.carry(bytes, this.#port.deliver);
  }
}
