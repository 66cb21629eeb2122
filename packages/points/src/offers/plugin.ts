import { type AssuredService, causeOf, definePlugin, type NodeContext } from "@rum-mesh/core";
import { faultIn } from "../point";
import type { Action, Explainer, Offer, Offers } from "./api";

/** A node's other routes in the API. The names that no point may have are reserved too. */
const RESERVED = ["actions", "image", "location", "points", "position", "readings", "udp"];

/** The need for {@link Offers}, as `offers`. A coordinator gets them when a plugin needs them. */
export const offersService: AssuredService<"offers", Offers> = {
  name: "offers",
  providedBy: "a plugin that needs offersService from @rum-mesh/points",
  catches: ["addAction", "addExplainer"],
  fallback: () =>
    definePlugin({
      name: "offers",
      provides: [offersService],
      setup: (context) => ({ offers: createOffers(context) }),
    }),
};

function createOffers({ drop, warn }: NodeContext): Offers {
  const actions: Action[] = [];
  const explainers: Explainer[] = [];
  const faulty = new Set<Action>();

  /** Transports ask from their timers, where a plugin's fault would end the process. */
  function offer(action: Action, address: number): Offer[] {
    try {
      const suits = action.obstacle?.(address) === undefined && (action.suits?.(address) ?? true);
      return suits ? [{ action, suits, current: action.current?.(address) }] : [];
    } catch (error) {
      drop("plugin-error");
      if (!faulty.has(action)) warn(`The action "${action.name}" cannot be offered: ${causeOf(error)}`);
      faulty.add(action);
      return [];
    }
  }

  return {
    actions,
    explainers,
    addAction(given) {
      const action = given as Action;
      const fault = faultInAction(action, actions);
      if (fault !== undefined) throw new RangeError(`The action "${action.name}" ${fault}`);
      actions.push(action);
    },
    addExplainer: (explainer) => void explainers.push(explainer),
    to: (address) => actions.flatMap((action) => (action.kind === "get" ? [] : offer(action, address))),
  };
}

/** In words that follow its name. Programs in JavaScript can pass anything. */
function faultInAction(action: Action, others: readonly Action[]): string | undefined {
  const { name, kind, input, output } = action;
  if (RESERVED.includes(name)) return `has a reserved name. Avoid ${RESERVED.join(", ")}`;
  if (!["get", "set", "run"].includes(kind)) return "needs a kind: get, set, run";
  if (typeof action.handle !== "function") return "needs a function as its handle";
  if (kind === "get" && input) return "is a get, which takes no input";
  if (action.controls && input && ("wait" in input || "expires" in input))
    return "writes to a control, so its fields cannot be named wait or expires";
  if (others.some((other) => other.name === name && (other.kind === "get") === (kind === "get")))
    return "is declared already";
  for (const [key, field] of [input, output].flatMap((fields) => Object.entries(fields ?? {}))) {
    const fault = faultIn("field", { ...field, default: undefined, step: undefined, meanings: undefined });
    if (fault !== undefined) return `has a field "${key}" that ${fault}`;
  }
  return faultIn(name, { type: "text" });
}
