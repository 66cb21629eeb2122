import type {
  FrameTransform,
  ParentCandidate,
  ParentPolicy,
  RadioGate,
  Seams,
  SendFilter,
} from "@rum-mesh/mac-core";
import { causeOf } from "./faults";
import type { Membrane } from "./membrane";
import { type Owner, runAs } from "./owner";

/**
 * A data frame from and to the reserved address 0xfffe, which nobody acknowledges. It goes in place of one that could not be
 * sealed: that one may be secret, and the MAC must learn that it did not arrive.
 */
const FOR_NOBODY = Uint8Array.of(
  0x61,
  0x88,
  0,
  0xfe,
  0xff,
  0xfe,
  0xff,
  0xfe,
  0xff,
  0xfe,
  0xff,
  0xfe,
  0xff,
  1,
);

const isCost = (value: unknown) => typeof value === "number" && !Number.isNaN(value);
const isVerdict = (value: unknown) => value === "refuse" || Number.isFinite(value);

/** The MAC's seams, as a plugin gets them. The MAC acts on what these callbacks return, so a fault needs an answer in its place. */
export function viewOfSeams(seams: Seams, membrane: Membrane, owner: Owner): Seams {
  const views = Object.fromEntries(
    Object.entries(seams).map(([name, seam]) => [name, membrane.view<unknown>(seam)]),
  ) as unknown as Seams;
  const { link, messages, member } = views;

  /** Undefined after a fault. */
  function ask<T>(name: string, call: () => T, isUsable: (answer: T) => boolean = () => true): T | undefined {
    try {
      const answer = runAs(owner, call);
      if (!isUsable(answer)) throw new TypeError(`its ${name} cannot return ${causeOf(answer)}`);
      return answer;
    } catch (error) {
      owner(error);
      return undefined;
    }
  }

  const rankBy = (policy: ParentPolicy, each: ParentCandidate) => policy.rank?.(each) ?? policy.cost(each);
  const safePolicy = (policy: ParentPolicy, before: ParentPolicy): ParentPolicy => ({
    cost: (each) => ask("cost", () => policy.cost(each), isCost) ?? before.cost(each),
    rank: (each) => ask("rank", () => rankBy(policy, each), isCost) ?? rankBy(before, each),
    shouldMove: (...costs) =>
      ask("shouldMove", () => policy.shouldMove(...costs)) ?? before.shouldMove(...costs),
  });

  function safeTransform(transform: FrameTransform): FrameTransform {
    const { overhead } = transform;
    return {
      overhead,
      seal(frame) {
        const fits = (sealed: unknown) =>
          sealed instanceof Uint8Array && sealed.length > 2 && sealed.length <= frame.length + overhead;
        return ask("seal", () => transform.seal(frame), fits) ?? FOR_NOBODY;
      },
      open: (...received) => ask("open", () => transform.open(...received)),
    };
  }

  return {
    ...views,
    link: overlay(link, {
      transform(make) {
        let own!: ReturnType<typeof make>;
        link.transform((context) => safeTransform((own = make(context))));
        return own;
      },
      gate: (gate: RadioGate) =>
        link.gate({
          get airtime() {
            return ask("airtime", () => gate.airtime);
          },
          hold: () => ask("hold", () => gate.hold(), Number.isFinite) ?? 0,
          admits: (frame) => ask("admits", () => gate.admits(frame)) ?? false,
          onRound: (status) => ask("onRound", () => gate.onRound(status)),
          onReceived: (frame) => ask("onReceived", () => gate.onReceived(frame)),
        }),
    }),
    messages: overlay(messages, {
      filter: (filter: SendFilter) =>
        messages.filter((message) => ask("filter", () => filter(message), isVerdict) ?? 0),
    }),
    member:
      member &&
      overlay(member, {
        get policy() {
          return member.policy;
        },
        set policy(policy) {
          member.policy = safePolicy(policy, member.policy);
        },
      }),
  };
}

/** The same object with some members replaced. Its other methods still get the object itself as `this`. */
function overlay<T extends object>(base: T, members: Partial<T>): T {
  return new Proxy(members as T, {
    get(_, key): unknown {
      if (Object.hasOwn(members, key)) return Reflect.get(members, key);
      const member: unknown = Reflect.get(base, key);
      return typeof member === "function" ? member.bind(base) : member;
    },
  });
}
