// A radio of your own, and the checks that it must pass. This one has no losses and no collisions.
import type { Clock, Radio, RadioSettings, Receiver, Timer, TransmitStatus } from "@rum-mesh/hal";
import { radioCompliance } from "@rum-mesh/hal/testing";
import {
  airtime,
  checkChannel,
  CSMA,
  decodeHeader,
  MAX_FRAME_LENGTH,
  passesFilter,
  PHYS,
} from "@rum-mesh/ieee802154";
import { createSimulation } from "@rum-mesh/sim";

const PHY = PHYS["oqpsk-2450"];
const [SIGNAL_DBM, NOISE_DBM] = [-50, -100];
const DEFAULTS = {
  channel: 11,
  panId: 0xffff,
  shortAddress: 0xffff,
  eui64: 0n,
  txPower: 0,
  promiscuous: false,
};

class RoomRadio implements Radio {
  readonly phy = PHY.name;
  #settings: RadioSettings = DEFAULTS;
  #receiver: Receiver | undefined;
  #listening = true;
  #sendingOn: number | undefined;
  #request: Timer | undefined;

  /** @param room The open radios that hear each other. */
  constructor(
    private readonly clock: Clock,
    private readonly room: Set<RoomRadio>,
  ) {}

  open(receiver: Receiver): void {
    [this.#receiver, this.#settings, this.#listening] = [receiver, DEFAULTS, true];
    this.room.add(this);
  }

  close(): void {
    this.room.delete(this);
    this.#request?.stop();
    this.#sendingOn = undefined;
  }

  configure(settings: Partial<RadioSettings>): void {
    if (settings.channel !== undefined) checkChannel(PHY, settings.channel);
    this.#settings = { ...this.#settings, ...settings };
  }

  listen(on: boolean): void {
    this.#listening = on;
  }

  transmit(frame: Uint8Array, done: (status: TransmitStatus) => void): void {
    if (frame.length > MAX_FRAME_LENGTH) throw new RangeError("The frame is too long");
    const header = decodeHeader(frame);
    const { channel } = this.#settings;
    const attempt = (retries: number): void => {
      this.#after(airtime(PHY, frame.length), () => {
        this.#sendingOn = undefined;
        const taken = this.#deliver(frame, channel);
        if (header.kind === "malformed" || !header.ackRequest) return done("sent");
        if (!taken) return retries < CSMA.maxRetries ? attempt(retries + 1) : done("no-ack");
        this.#deliver(Uint8Array.of(0x02, 0x00, header.sequence), channel);
        done("sent");
      });
      this.#sendingOn = channel;
    };
    attempt(0);
  }

  measureEnergy(done: (power: number) => void): void {
    const isBusy = () => [...this.room].some((other) => other.#sendingOn === this.#settings.channel);
    this.#after(PHY.ccaTime, () => done(isBusy() ? SIGNAL_DBM : NOISE_DBM));
  }

  #after(delay: number, action: () => void): void {
    if (this.#request?.running) throw new Error("The radio is busy");
    this.#request = this.clock.timer(action).start(delay);
  }

  /** @returns Whether a radio took the frame as its own, and so acknowledges it. */
  #deliver(frame: Uint8Array, channel: number): boolean {
    const header = decodeHeader(frame);
    let taken = false;
    for (const other of [...this.room]) {
      const settings = other.#settings;
      if (other === this || !other.#listening || settings.channel !== channel) continue;
      const isOwn = !settings.promiscuous && header.kind !== "malformed" && passesFilter(header, settings);
      if (isOwn || settings.promiscuous) other.#receiver?.(frame, SIGNAL_DBM, 255);
      taken ||= isOwn;
    }
    return taken;
  }
}

for (const check of radioCompliance) {
  // The simulator lends its clock, so that the checks take no real time.
  const sim = createSimulation();
  const room = new Set<RoomRadio>();
  const radio = () => new RoomRadio(sim.clock, room);
  await check.run({
    radios: [radio(), radio(), radio()],
    channels: PHY.channels,
    advance: (time) => sim.run(time),
  });
  console.log(`ok: ${check.name}`);
}
