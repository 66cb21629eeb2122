import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { type NodeContext, storedRecords } from "@rum-mesh/core";
import { seconds, type Sensors, type Timer } from "@rum-mesh/hal";
import type { Ipv6, Udp, UdpSocket } from "@rum-mesh/ipv6";
import type { Mac, Sleep } from "@rum-mesh/mac";
import { type Administered, canonical } from "./admin";
import type { Ipso, IpsoOptions } from "./api";
import { formatReport } from "./commands";
import { Port } from "./ports";

const DEFAULT_POLLS_PER_REPORT = 15;
const MAX_POLLS_PER_REPORT = 0xffff;
/** What Atmel's firmware counts on a node that never sleeps. */
const AWAKE_POLL_PERIOD = seconds(2);
/** Of a button's text and of a kept response, so that either fits in one frame. */
const MAX_TEXT = 50;

/** Null is for a server that was unset, and so outranks the option. */
interface Settings {
  readonly server?: string | null;
  readonly pollsPerReport?: number;
  readonly destination?: string;
  readonly buttonText?: string;
}

/** What a node sends of its own accord, from port 61617: reports and button presses, and what came back. */
export class Application implements Ipso, Administered {
  lastResponse: string | undefined;

  readonly #records;
  readonly #socket: UdpSocket;
  readonly #nextReport: Timer;
  #settings: Settings;

  constructor(
    private readonly context: NodeContext & { mac: Mac; udp: Udp; ipv6: Ipv6 },
    private readonly options: IpsoOptions,
    sensors: Sensors,
  ) {
    this.#records = storedRecords<Settings>(context.board.storage, "ipso", 1);
    this.#settings = this.#records.get() ?? {};
    this.#socket = context.udp.bind(Port.responses, ({ payload }) =>
      this.#keep(toLatin1(payload.slice(0, MAX_TEXT))),
    );
    this.#nextReport = context.clock.timer(() => {
      this.scheduleReport();
      const report = formatReport(sensors);
      if (this.server && report && context.ipv6.address) this.#send(this.server, report);
    });
  }

  get sleep(): Sleep | undefined {
    return this.context.mac.sleep;
  }

  get server(): string | undefined {
    const { server = this.options.server } = this.#settings;
    return server ?? undefined;
  }

  set server(server: string | undefined) {
    this.#change({ server: server === undefined ? null : checkServer(server) });
    this.scheduleReport();
  }

  get pollsPerReport(): number {
    return this.#settings.pollsPerReport ?? this.options.pollsPerReport ?? DEFAULT_POLLS_PER_REPORT;
  }

  set pollsPerReport(count: number) {
    this.#change({ pollsPerReport: checkPollsPerReport(count) });
    this.scheduleReport();
  }

  scheduleReport(): void {
    if (this.server === undefined || this.pollsPerReport === 0) this.#nextReport.stop();
    else this.#nextReport.start(this.pollsPerReport * (this.sleep?.period ?? AWAKE_POLL_PERIOD));
  }

  setDestination(destination: string | undefined): void {
    this.#change({ destination });
  }

  setButtonText(buttonText: string | undefined): boolean {
    if (buttonText !== undefined && buttonText.length > MAX_TEXT) return false;
    this.#change({ buttonText });
    return true;
  }

  press(): void {
    const { destination, buttonText } = this.#settings;
    this.clear();
    if (destination === undefined) return this.context.drop("no-button-destination");
    if (buttonText !== undefined) return this.#send(destination, buttonText);
    void this.context.ipv6.ping(destination).then((result) => {
      if (result.status === "answered") this.#keep(`Ping took ${Math.round(result.roundTrip / 1000)} mS\n`);
    });
  }

  clear(): void {
    this.lastResponse = undefined;
  }

  #keep(response: string): void {
    this.lastResponse = `[${Math.floor(this.context.clock.now() / 1000) % 0x10000}]  ${response}`;
  }

  #send(address: string, text: string): void {
    this.#socket.send(address, Port.commands, fromLatin1(text));
  }

  #change(change: Settings): void {
    const settings = { ...this.#settings, ...change };
    if (JSON.stringify(settings) === JSON.stringify(this.#settings)) return;
    this.#settings = settings;
    try {
      this.#records.set(settings);
    } catch (error) {
      this.context.warn(`IPSO's settings hold only until a restart: ${String(error)}`);
    }
  }
}

export function checkServer(server: string): string {
  const address = canonical(server);
  if (address === undefined) throw new RangeError(`The IPSO server is an IPv6 address, not "${server}"`);
  return address;
}

export function checkPollsPerReport(count: number): number {
  if (Number.isInteger(count) && count >= 0 && count <= MAX_POLLS_PER_REPORT) return count;
  throw new RangeError(`Polls per report is a whole number from 0 to ${MAX_POLLS_PER_REPORT}, not ${count}`);
}
