import type { NodeContext } from "@rum-mesh/core";
import { milliseconds } from "@rum-mesh/hal";
import { type ChildrenSeam, HOLD_TIME, type Seams } from "@rum-mesh/mac-core";
import { COORDINATOR, DataType, encodeAddress } from "@rum-mesh/mac-frames";

/** Atmel's firmware sends an answer this long after the question, from the buffer in which it would write the next. */
const SEND_DELAY = milliseconds(7);
/** Far longer than that firmware sleeps. */
const SILENCE = 2 * HOLD_TIME;

/** Does for children with Atmel's firmware what an extended child does for itself. */
export function lookAfterChildren(
  context: NodeContext,
  { link, messages, member, on }: Seams,
  children: ChildrenSeam,
): void {
  const { clock, board } = context;
  const answerTime = SEND_DELAY + link.fullHop;
  const queries = messages.define(DataType.childQuery, { scope: "tree", isKept: false });

  // It never joins again while its frames are acknowledged, as they are by a router that has restarted.
  on("stranger", (address) => children.adopt(address));

  on("plainRound", ({ neighbour, finalDestination, status }) => {
    if (neighbour === member?.parent?.link) return;
    if (status === "sent" && finalDestination === neighbour.address) neighbour.pause(answerTime);
    // It may send again at once, and two chips that retry towards each other are both deaf.
    if (status === "no-ack" && neighbour.isSleepy) neighbour.pause(board.random.below(answerTime));
  });

  // One that sleeps cannot be tested, and may have another parent by now. If so, the coordinator tells this router to drop it.
  const timer = clock.timer(() => {
    const plain = children.links().filter(({ isExtended }) => !isExtended);
    if (plain.length > 0) timer.start(HOLD_TIME);
    for (const { address, heardAt, length } of plain)
      if (length > 0 && clock.now() - heardAt > SILENCE) queries.send(COORDINATOR, encodeAddress(address));
  });
  if (member) on("childAdded", () => timer.running || timer.start(HOLD_TIME));
}
