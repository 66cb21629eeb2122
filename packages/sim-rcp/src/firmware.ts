// After OpenThread's src/ncp. The numbers are its own copy of Spinel's, so that the driver's are put to the test.
import { ByteReader, ByteWriter, fromLatin1 } from "@rum-mesh/bytes";
import { milliseconds } from "@rum-mesh/hal";
import type { SpinelPacket } from "@rum-mesh/radio-spinel";
import type { RcpModelOptions } from "./api";
import { Baseband, Filter } from "./baseband";
import { readTransmission, writeReception } from "./frames";
import type { Traits } from "./variants";

const [GET, SET] = [2, 3];
export const Notice = { status: 0x00, scanState: 0x30, energy: 0x39, text: 0x70, frame: 0x71 } as const;
const Refusal = { argument: 3, state: 4, command: 5, parse: 9, property: 13 } as const;
const OUTCOMES = { sent: 0, "no-ack": 17, "channel-busy": 18 };
const Capability = { fullStack: 32, radioOnly: 34 };
const NO_ADDRESS = 0xfffe;
const ENERGY_SCAN = 2;
/** The first version with a second short address. */
const ALTERNATE_API = 11;

/** What a reset forgets. */
class Memory {
  /** What each property was last set to. */
  readonly values = new Map<number, Uint8Array>([[0x20, Uint8Array.of(0)]]);
  isEnabled = false;
  isListening = false;
  channel = 11;
  scanChannels: Uint8Array = new Uint8Array(0);
  scanPeriod = 200;
  /** What the sub-MAC believes that the radio has. */
  alternateAddress = NO_ADDRESS;
}

/** The commands of an RCP, each carried out at once, whatever is under way. */
export class Firmware {
  /** Takes frames to send, and never finishes one. */
  isStuck = false;

  readonly #radio: Baseband;
  #memory = new Memory();

  constructor(
    private readonly options: RcpModelOptions,
    private readonly traits: Traits,
    private readonly tell: (id: number, property: number, value: Uint8Array) => void,
  ) {
    this.#radio = new Baseband(options, traits, (frame) =>
      tell(0, Notice.frame, this.#describe(new ByteWriter(frame.length + 30), frame)),
    );
    this.forget();
  }

  forget(): void {
    this.#memory = new Memory();
    this.#radio.rest();
    this.#radio.filter = new Filter();
    if (this.#hasAlternateAddress) this.#radio.filter.alternateAddress = 0;
    this.options.antenna.txPower = Infinity;
  }

  execute({ id, command, property, value }: SpinelPacket): void {
    const refuse = (status: number) => this.tell(id, Notice.status, Uint8Array.of(status));
    if (command !== GET && command !== SET) return refuse(Refusal.command);
    if (command === GET) {
      const answer = this.#get(property);
      return answer ? this.tell(id, property, answer) : refuse(Refusal.property);
    }
    const refusal = property === Notice.frame ? this.#transmit(id, value) : this.#set(property, value);
    if (refusal !== undefined) return refuse(refusal);
    if (property === Notice.frame) return;
    this.#memory.values.set(property, value);
    // Some sets are answered by their property, and those that cannot be read by a status.
    if (property === 0x3c) this.tell(id, Notice.status, Uint8Array.of(0));
    else this.tell(id, property, value);
  }

  get #hasAlternateAddress(): boolean {
    return (this.traits.apiVersion ?? 0) >= ALTERNATE_API;
  }

  #get(property: number): Uint8Array | undefined {
    const { apiVersion } = this.traits;
    switch (property) {
      case 0x01: // The protocol's version.
        return Uint8Array.of(4, 3);
      case 0x02:
        return fromLatin1(`OPENTHREAD/model; ${this.options.variant ?? "generic"}\0`);
      case 0x05:
        return Uint8Array.of(
          apiVersion === undefined ? Capability.fullStack : Capability.radioOnly,
          0x81,
          0x04,
        );
      case 0x08:
        return new ByteWriter(8).u64be(this.options.antenna.owner).finish();
      case 0x26: // The signal strength now, for which an ESP32 gives that of its last frame.
        return Uint8Array.of(this.#radio.lastRssi);
      case 0xb0:
        return apiVersion === undefined ? undefined : Uint8Array.of(apiVersion);
      default:
        return this.#memory.values.get(property);
    }
  }

  /** @returns The status of a refusal. */
  #set(property: number, value: Uint8Array): number | undefined {
    const [memory, { filter }, reader] = [this.#memory, this.#radio, new ByteReader(value)];
    if (value.length === 0) return Refusal.parse;
    if (property !== 0x20 && !memory.isEnabled) return Refusal.state;
    switch (property) {
      case 0x20:
        memory.isEnabled = reader.u8() === 1;
        if (!memory.isEnabled) this.#radio.rest();
        break;
      case 0x21: // Any number will do for a channel.
        memory.channel = reader.u8();
        return memory.isListening ? this.#rest(true) : undefined;
      case 0x25:
        this.options.antenna.txPower = Math.max((reader.u8() << 24) >> 24, -20);
        break;
      case 0x30:
        return reader.u8() === ENERGY_SCAN ? this.#scan() : undefined;
      case 0x31:
        memory.scanChannels = value;
        break;
      case 0x32:
        memory.scanPeriod = reader.u16le();
        break;
      case 0x34:
        filter.eui64 = reader.u64be();
        break;
      case 0x35:
        filter.shortAddress = reader.u16le();
        break;
      case 0x36:
        filter.panId = reader.u16le();
        break;
      case 0x37:
        return this.#rest((memory.isListening = reader.u8() === 1));
      case 0x38:
        filter.isPromiscuous = reader.u8() !== 0;
        break;
      case 0x3c: {
        if (!this.#hasAlternateAddress) return Refusal.property;
        const address = reader.u16le();
        if (address !== memory.alternateAddress) filter.alternateAddress = memory.alternateAddress = address;
        break;
      }
      case 0x1303:
        filter.matchesSources = reader.u8() === 1;
        break;
      default:
        return Refusal.property;
    }
    return undefined;
  }

  #rest(listens: boolean): number | undefined {
    if (this.#radio.isAcknowledging) return Refusal.state;
    this.#radio.rest(listens ? this.#memory.channel : undefined);
    return undefined;
  }

  #transmit(id: number, value: Uint8Array): number | undefined {
    if (!this.#memory.isEnabled || this.#radio.isScanning) return Refusal.state;
    const transmission = readTransmission(value, this.traits.apiVersion ?? 0);
    if (!transmission) return Refusal.parse;
    if (this.isStuck) return undefined;
    this.#radio.transmit({
      ...transmission,
      done: (status, ack) => {
        const isPending = ((ack?.[0] ?? 0) >> 4) & 1;
        const writer = new ByteWriter().u8(OUTCOMES[status]).u8(isPending).u8(1);
        this.tell(id, Notice.status, status === "sent" ? this.#describe(writer, ack) : writer.finish());
      },
    });
    return undefined;
  }

  #scan(): number | undefined {
    const { scanChannels, scanPeriod, channel: home } = this.#memory;
    const [channel] = scanChannels;
    if (this.#radio.isScanning) return Refusal.state;
    if (channel === undefined || scanChannels.length > 1 || scanPeriod === 0) return Refusal.argument;
    this.#radio.scan(channel, this.traits.scanTime ?? milliseconds(scanPeriod), (peak) => {
      if (channel !== home) this.#radio.rest(home);
      this.tell(0, Notice.energy, Uint8Array.of(channel, peak));
      this.tell(0, Notice.scanState, Uint8Array.of(0));
    });
    return undefined;
  }

  #describe(writer: ByteWriter, frame: Uint8Array | undefined): Uint8Array {
    const { antenna, clock } = this.options;
    return writeReception(writer, frame, {
      rssi: this.#radio.lastRssi,
      channel: antenna.channel,
      time: clock.now(),
    });
  }
}
