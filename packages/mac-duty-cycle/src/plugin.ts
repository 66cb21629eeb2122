import { definePlugin, defineService, type NodeContext, type Plugin } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { type Mac, macService, type Seams, seamsService } from "@rum-mesh/mac-core";
import { DataType, fieldAt, isDataFrame, Offset, SLEEPY_BIT } from "@rum-mesh/mac-frames";
import { Allowance } from "./allowance";
import { type DutyCycleLimit, dutyCycleOf } from "./band";
import { Budget } from "./budget";
import { Gate } from "./gate";
import { Pacer } from "./pacer";

/** How a node stands with its band's duty cycle. */
export interface DutyCycle {
  /** How long a sender that can gather its values in fewer messages should wait before the next. It can end sooner. */
  readonly pause: Microseconds;
  /** How long a message that is sent now would be held back. Over 30 s it would be refused. It can end sooner. */
  readonly wait: Microseconds;
  /** When the node last had to hold a message or a frame back, or to refuse one. */
  readonly heldAt: Microseconds | undefined;
  /** Such a sender says so when more gathers in its pauses than it can send after them. That counts as holding back. */
  noteBacklog(): void;
}

/** The need for a {@link DutyCycle}, as `dutyCycle`. */
export const dutyCycleService = defineService<"dutyCycle", DutyCycle>(
  "dutyCycle",
  "dutyCycle() from @rum-mesh/mac-duty-cycle",
);

const NO_LIMIT: DutyCycle = { pause: 0, wait: 0, heldAt: undefined, noteBacklog: () => undefined };
/** What applications send. A child that has only sent upkeep has no use for its allowance. */
const PACED: readonly number[] = [
  DataType.application,
  DataType.sixlowpan,
  DataType.debugText,
  DataType.points,
];
const FIRST_USER_TYPE = 64;

/**
 * At 868 MHz, keeps all that the node's radio sends within 1% of any hour, and has the nodes below it send no more than it can
 * pass on. List it ahead of any transform, whose frames it could not read. On other bands it does nothing.
 */
export function dutyCycle(): Plugin<typeof macService | typeof seamsService, typeof dutyCycleService> {
  return definePlugin({
    name: "dutyCycle",
    needs: [macService, seamsService],
    provides: [dutyCycleService],
    setup(context) {
      const limit = dutyCycleOf(context.seams.link.phy.name);
      return limit ? keepTo(limit, context) : { dutyCycle: NO_LIMIT };
    },
  });
}

function keepTo(limit: DutyCycleLimit, context: NodeContext & { readonly mac: Mac; readonly seams: Seams }) {
  const { link, member, children } = context.seams;
  let heldAt: Microseconds | undefined;
  let warnedAt: Microseconds | undefined;
  function onHeld(): void {
    const now = (heldAt = context.clock.now());
    if (warnedAt !== undefined && now - warnedAt < limit.period) return;
    warnedAt = now;
    context.warn(
      `Messages wait for the band's duty cycle of ${100 * limit.share}%, and some may fail. If that goes on, have nodes send less often.`,
    );
  }

  const budget = new Budget(context, link, limit);
  const allowance = new Allowance(context, budget);
  const pacer = member && new Pacer(context, allowance, onHeld);
  link.gate(new Gate(context, link.phy, budget, onHeld));

  function onData(frame: Uint8Array): void {
    const [type, source] = [(frame[Offset.type] as number) & ~SLEEPY_BIT, fieldAt(frame, Offset.source)];
    if (type < FIRST_USER_TYPE && !PACED.includes(type)) return;
    if (fieldAt(frame, Offset.finalDestination) === link.address) pacer?.onAsked(type);
    const child = children?.links().find(({ address }) => address === source);
    if (child) allowance.tell(child);
  }
  // Before the core has the frame, which would tell a sleeping child that nothing is pending.
  link.transform(({ accept }) => ({
    overhead: 0,
    seal: (frame) => frame,
    open(frame, rssi, lqi) {
      if (isDataFrame(frame)) onData(frame);
      accept(frame, rssi, lqi);
    },
  }));

  const dutyCycle: DutyCycle = {
    get pause() {
      return pacer?.pause ?? 0;
    },
    get wait() {
      return pacer?.wait ?? 0;
    },
    get heldAt() {
      return heldAt;
    },
    noteBacklog: onHeld,
  };
  return { dutyCycle, start: () => budget.load() };
}
