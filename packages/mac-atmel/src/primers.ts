import { type Departure, type Mac, type MemberSeam, type ParentView, type Seams } from "@rum-mesh/mac-core";
import { COORDINATOR, DataType, decodeAddress, EMPTY, encodeAddress } from "@rum-mesh/mac-frames";

/** In hops' time: long enough for the routing frame that a primer draws to be out of the way. */
const LEAD = 2;
/** A coordinator that leaves this many questions unanswered is not asked again. */
const QUESTIONS = 3;

/**
 * Atmel's coordinator loses a frame from one node to another whenever it must first send a routing frame. So an empty
 * frame, the route primer, goes ahead to be lost in its place.
 *
 * Below Atmel's firmware a member cannot see which coordinator it has. It asks whether it is its own child: any
 * but Atmel's answers that it should drop that child, and then no more primers go.
 */
export function primeRoutes(mac: Mac, { link, messages, on }: Seams, member: MemberSeam): void {
  const how = { scope: "tree", isKept: false, expectsReply: false } as const;
  const primers = messages.define(
    DataType.routePrimer,
    { ...how, gap: LEAD * link.fullHop },
    () => undefined,
  );
  const queries = messages.define(DataType.childQuery, how);
  let removeFilter: (() => void) | undefined;
  let questions = 0;
  /** The parent below which no primer is needed. */
  let answered: ParentView | undefined;

  function prime({ origin, finalDestination, type }: Departure): number {
    const { address = COORDINATOR, parent } = mac.network ?? {};
    const isAcross = origin !== COORDINATOR && ![COORDINATOR, parent, origin].includes(finalDestination);
    // A child of the coordinator does it for all below, so that their primers and frames cannot interleave.
    if (!isAcross || type === DataType.routePrimer || (origin !== address && parent !== COORDINATOR))
      return 0;
    if (questions++ < QUESTIONS) queries.send(COORDINATOR, encodeAddress(address));
    primers.send(finalDestination, EMPTY);
    return 0;
  }

  function review(): void {
    const isNeeded = member.parent?.epoch === 0 && member.parent !== answered;
    if (isNeeded === (removeFilter !== undefined)) return;
    removeFilter?.();
    removeFilter = isNeeded ? messages.filter(prime) : undefined;
    questions = 0;
  }

  on("parent", review);
  mac.port(DataType.dropChild, ({ origin, payload }) => {
    if (origin === COORDINATOR && decodeAddress(payload) === mac.network?.address) answered = member.parent;
    review();
  });
}
