import type { RemoteInfo } from "node:dgram";
import { BlockList } from "node:net";
import { type NetworkInterfaceInfo, networkInterfaces } from "node:os";
import type { Answer, NsecAnswer } from "dns-packet";
import multicastDns from "multicast-dns";
import { denialOf, type DnsRecord } from "./records";

const PORT = 5353;
/** RFC 6762, 8.1 and 8.3: three probes a step apart, and two announcements a second apart. */
const STEP = { ms: 250, probes: 3, announcements: [4, 8] };
/** A name that someone else has is tried again after this long. */
const RETRY_STEPS = 1200;
/** No record is multicast more often (RFC 6762, 6). */
const REPEAT_MS = 1000;
/** As many as always fit one frame. */
const RECORDS_A_PACKET = 8;
/** In seconds, for a resolver that is no mDNS one (RFC 6762, 6.7). */
const LEGACY_TTL = 10;

interface Entry {
  readonly record: DnsRecord;
  /** Counts the steps of probing and announcing. It is negative while the name is someone else's. */
  step: number;
  sentAt: number;
  /** When it was last said that its name has no other types. */
  deniedAt?: number;
}

/** Answers for some records on one interface, over IPv4 or IPv6. The library does the wire, and this the rules. */
export class Responder {
  readonly #mdns: multicastDns.MulticastDNS;
  readonly #timer = setInterval(() => this.#step(), STEP.ms).unref();
  #entries = new Map<string, Entry>();

  constructor(
    device: string,
    own: NetworkInterfaceInfo,
    private readonly tell: (text: string) => void,
  ) {
    const subnet = new BlockList();
    if (own.family === "IPv4") subnet.addSubnet(own.address, Number(own.cidr?.split("/")[1] ?? 32));
    // Every socket on the port hears every interface.
    const isHere = ({ address }: RemoteInfo) =>
      own.family === "IPv4" ? subnet.check(address) : address.endsWith(`%${device}`);
    this.#mdns = multicastDns(
      own.family === "IPv4"
        ? { interface: own.address, bind: "0.0.0.0" }
        : { type: "udp6", ip: "ff02::fb", interface: `::%${device}`, bind: "::" },
    );
    this.#mdns.on("error", (error) => tell(`${device} cannot be used: ${error.message}`));
    this.#mdns.on("query", (query, from) => isHere(from) && this.#onQuery(query, from));
    this.#mdns.on(
      "response",
      (response, from) =>
        isHere(from) &&
        !isThisComputer(from) &&
        this.#onResponse([...response.answers, ...response.additionals]),
    );
  }

  publish(records: readonly DnsRecord[]): void {
    const former = this.#entries;
    const wanted = records.map((record) => [keyOf(record), record] as const);
    this.#entries = new Map(
      wanted.map(([key, record]) => [key, former.get(key) ?? { record, step: 0, sentAt: -Infinity }]),
    );
    const gone = [...former].filter(([key, entry]) => !this.#entries.has(key) && isOwned(entry));
    this.#send(gone.map(([, { record }]) => ({ ...record, ttl: 0 })));
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.publish([]);
    await new Promise((resolve) => setTimeout(resolve, STEP.ms));
    await new Promise<void>((resolve) => this.#mdns.destroy(resolve));
  }

  #step(): void {
    const entries = [...this.#entries.values()];
    for (const entry of entries) entry.step++;
    const probed = entries.filter(({ step, record }) => step > 0 && step <= STEP.probes && record.flush);
    for (const some of inPackets(probed.map(({ record }) => ({ ...record, flush: false })))) {
      const questions = [...new Set(some.map(({ name }) => name))].map((name) => ({
        name,
        type: "ANY" as "A",
      }));
      this.#mdns.query({ questions, authorities: some }, () => undefined);
    }
    this.#multicast(entries.filter(({ step }) => STEP.announcements.includes(step)));
  }

  #onQuery({ id, questions, answers: known, authorities }: multicastDns.QueryPacket, from: RemoteInfo): void {
    // Of two that probe for one name at once, the one with the lesser data waits (RFC 6762, 8.2).
    for (const { record, rivals } of authorities.length === 0 || isThisComputer(from)
      ? []
      : this.#contested(authorities))
      for (const entry of this.#named(record.name))
        if (entry.step >= 0 && !isOwned(entry) && rivals.some((rival) => keyOf(rival) > keyOf(record)))
          entry.step = -STEP.probes;

    const had = new Map(known.map((answer) => [keyOf(answer), "ttl" in answer ? (answer.ttl ?? 0) : 0]));
    const asked = questions.flatMap(({ name, type }) =>
      this.#named(name).filter(({ record }) => [record.type, "ANY"].includes(type)),
    );
    const wanted = [...new Set(asked)].filter(
      (entry) => isOwned(entry) && 2 * (had.get(keyOf(entry.record)) ?? 0) < (entry.record.ttl ?? 0),
    );
    const denials = this.#denials(questions, from.port === PORT).filter(
      (denial) => 2 * (had.get(keyOf(denial)) ?? 0) < (denial.ttl ?? 0),
    );
    const [first = []] = inPackets(
      [...wanted.map(({ record }) => record), ...denials].map((record) => ({
        ...record,
        flush: false,
        ttl: LEGACY_TTL,
      })),
    );
    if (from.port !== PORT) {
      if (first.length > 0) this.#mdns.respond({ id, questions, answers: first }, from, () => undefined);
      return;
    }
    const pause = authorities.length > 0 ? STEP.ms : REPEAT_MS;
    this.#multicast(wanted.filter(({ sentAt }) => performance.now() - sentAt >= pause));
    this.#send(denials);
  }

  /** For the names that are ours alone, and lack a type that is asked for. */
  #denials(questions: multicastDns.QueryPacket["questions"], isMulticast: boolean): NsecAnswer[] {
    const denials = new Map<Entry, NsecAnswer>();
    for (const { name, type } of questions) {
      const entries = this.#named(name);
      const [first, records] = [entries[0], entries.map(({ record }) => record)];
      if (!first?.record.flush || !entries.every(isOwned)) continue;
      if (records.some((record) => [record.type, "ANY"].includes(type))) continue;
      if (isMulticast && performance.now() - (first.deniedAt ?? -Infinity) < REPEAT_MS) continue;
      if (isMulticast) first.deniedAt = performance.now();
      denials.set(first, denialOf(first.record.name, records));
    }
    return [...denials.values()];
  }

  #onResponse(answers: readonly Answer[]): void {
    for (const { record } of this.#contested(
      answers.filter((answer) => "ttl" in answer && answer.ttl !== 0),
    )) {
      const label = `${record.name.split(".")[0] ?? ""}.`;
      const isOurs = this.#named(record.name).some(isOwned);
      if (!isOurs) this.tell(`${label}local is someone else's. Give this network another name`);
      // One that was ours is probed for again (RFC 6762, 9).
      for (const entry of this.#entries.values()) {
        const { name, data } = entry.record;
        if (name.startsWith(label) || (typeof data === "string" && data.startsWith(label)))
          entry.step = isOurs ? 0 : -RETRY_STEPS;
      }
    }
  }

  /** Our records for which these have other data. */
  #contested(answers: readonly Answer[]): { record: DnsRecord; rivals: Answer[] }[] {
    const foreign = answers.filter((answer) => !this.#entries.has(keyOf(answer)));
    const names = new Set(foreign.map(({ name }) => name.toLowerCase()));
    return [...names].flatMap((name) => {
      const rivals = foreign.filter(
        (answer) => answer.name.toLowerCase() === name && ["A", "AAAA", "SRV"].includes(answer.type),
      );
      const record = this.#named(name).find((entry) => entry.record.flush)?.record;
      return record && rivals.length > 0 ? { record, rivals } : [];
    });
  }

  #named(name: string): Entry[] {
    const wanted = name.toLowerCase();
    return [...this.#entries.values()].filter(({ record }) => record.name === wanted);
  }

  #multicast(entries: readonly Entry[]): void {
    for (const entry of entries) entry.sentAt = performance.now();
    this.#send(entries.map(({ record }) => record));
  }

  #send(records: readonly Answer[]): void {
    for (const answers of inPackets(records)) this.#mdns.respond({ answers }, () => undefined);
  }
}

/** Two of its interfaces may be on one link, each with its own addresses for a name. */
function isThisComputer({ address }: RemoteInfo): boolean {
  return Object.values(networkInterfaces()).some((own) =>
    own?.some((each) => each.address === address.split("%")[0]),
  );
}

function isOwned({ step }: Entry): boolean {
  return step > STEP.probes;
}

function keyOf(answer: Answer): string {
  const data =
    answer.type === "SRV"
      ? `${answer.data.target} ${answer.data.port}`
      : answer.type === "TXT"
        ? [answer.data].flat().join()
        : "data" in answer && typeof answer.data === "string"
          ? answer.data
          : "";
  return `${answer.name} ${answer.type} ${data}`.toLowerCase();
}

function inPackets<Item>(items: readonly Item[]): Item[][] {
  return Array.from({ length: Math.ceil(items.length / RECORDS_A_PACKET) }, (_, i) =>
    items.slice(i * RECORDS_A_PACKET, (i + 1) * RECORDS_A_PACKET),
  );
}
