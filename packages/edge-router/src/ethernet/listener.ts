// Multicast listener discovery (RFC 3810), so that a switch which snoops lets solicitations through.
import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, milliseconds, seconds, type Timer } from "@rum-mesh/hal";
import { ALL_ROUTERS, type Ipv6Address, type Ipv6Packet, isLinkLocal, type OtherIcmp } from "@rum-mesh/ipv6";

export const Mld = { query: 130, oldReport: 131, oldDone: 132, report: 143 } as const;
const RecordType = { current: 2, left: 3, joined: 4 } as const;
const ALL_MLD_ROUTERS: Ipv6Address = (0xff02n << 112n) | 0x16n;
/** As many as fit a packet of 1,280 bytes. */
const RECORDS_A_REPORT = 61;
/** The body of a query of version 1, and the least of one of version 2. */
const QUERY_LENGTH = { old: 20, current: 24 };
// RFC 3810, 9.
const ROBUSTNESS = 2;
const UNSOLICITED_INTERVAL = seconds(1);
const OLD_QUERIER_TIME = seconds(260);

type GroupRecord = readonly [group: Ipv6Address, type: number];

/** Reports the groups that the edge router listens to, when they change and when a querier asks. */
export class Listener {
  #groups = new Set<Ipv6Address>();
  /** How often each change is still to be told. */
  readonly #changes = new Map<Ipv6Address, number>();
  readonly #asked = new Set<Ipv6Address>();
  readonly #repeating: Timer;
  readonly #answering: Timer;
  #answerAt: Microseconds = 0;
  #oldUntil: Microseconds = 0;

  constructor(
    private readonly context: NodeContext,
    private readonly send: (destination: Ipv6Address, message: OtherIcmp) => void,
  ) {
    this.#repeating = context.clock.timer(() => this.#tellChanges());
    this.#answering = context.clock.timer(() => {
      this.#report(
        [...this.#asked]
          .filter((group) => this.#groups.has(group))
          .map((group) => [group, RecordType.current]),
      );
      this.#asked.clear();
    });
  }

  listenTo(groups: readonly Ipv6Address[]): void {
    const [former, wanted] = [this.#groups, new Set(groups)];
    const changed = [...former, ...wanted].filter((group) => former.has(group) !== wanted.has(group));
    this.#groups = wanted;
    for (const group of changed) this.#changes.set(group, ROBUSTNESS);
    if (changed.length > 0) this.#tellChanges();
  }

  onQuery({ body }: OtherIcmp, { source, hopLimit }: Ipv6Packet): void {
    const isOld = body.length === QUERY_LENGTH.old;
    if (!isLinkLocal(source) || hopLimit !== 1 || (!isOld && body.length < QUERY_LENGTH.current))
      return this.context.drop("bad-listener-query");
    const reader = new ByteReader(body);
    const [code, group, now] = [reader.u16be(), reader.skip(2).u128be(), this.context.clock.now()];
    if (isOld) this.#oldUntil = now + OLD_QUERIER_TIME;
    for (const each of this.#groups) if (group === 0n || group === each) this.#asked.add(each);
    // A long time is written with an exponent (5.1.3).
    const longest = isOld || code < 0x8000 ? code : ((code & 0xfff) | 0x1000) << (((code >> 12) & 7) + 3);
    const delay = milliseconds(this.context.board.random.below(longest + 1));
    if (this.#asked.size === 0 || (this.#answering.running && this.#answerAt <= now + delay)) return;
    this.#answerAt = now + delay;
    this.#answering.start(delay);
  }

  #tellChanges(): void {
    const records = [...this.#changes].map(([group, left]): GroupRecord => {
      if (left > 1) this.#changes.set(group, left - 1);
      else this.#changes.delete(group);
      return [group, this.#groups.has(group) ? RecordType.joined : RecordType.left];
    });
    if (this.#changes.size > 0)
      this.#repeating.start(1 + this.context.board.random.below(UNSOLICITED_INTERVAL));
    this.#report(records);
  }

  #report(records: readonly GroupRecord[]): void {
    const send = (destination: Ipv6Address, type: number, body: ByteWriter) =>
      this.send(destination, { kind: "other", type, code: 0, body: body.finish() });
    // Beside a querier of version 1, as Linux's bridge has by default, each group has a message of its own (8.2.1).
    if (this.context.clock.now() < this.#oldUntil) {
      for (const [group, type] of records) {
        const body = new ByteWriter().u32be(0).u128be(group);
        if (type === RecordType.left) send(ALL_ROUTERS, Mld.oldDone, body);
        else send(group, Mld.oldReport, body);
      }
      return;
    }
    for (let at = 0; at < records.length; at += RECORDS_A_REPORT) {
      const some = records.slice(at, at + RECORDS_A_REPORT);
      const body = new ByteWriter().u32be(some.length);
      for (const [group, type] of some) body.u8(type).u8(0).u16be(0).u128be(group);
      send(ALL_MLD_ROUTERS, Mld.report, body);
    }
  }
}
