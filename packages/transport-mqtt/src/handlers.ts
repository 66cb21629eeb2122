import { seconds } from "@rum-mesh/hal";
import { NoAnswer, parsePointValue } from "@rum-mesh/points";
import { isCommand, runAction } from "./actions";
import type { BridgedNode } from "./api";
import type { Member } from "./members";
import type { Request } from "./request";

const PING_TIMEOUT = seconds(5);

/** Carries out one kind of command for one node. */
export interface Handler {
  /** The controls that it writes to. The registry then tells its end, also after a restart. */
  readonly controls?: readonly string[] | undefined;
  /** It is only a question, so it is never called pending. */
  readonly isQuestion?: boolean;
  /** Gives what is worth telling beyond that it worked. It throws `NoAnswer` if nobody knows whether it did. */
  run(request: Request): Promise<object | undefined> | undefined;
}

/** @throws Error if the node has no such command. */
export function handlerOf(root: BridgedNode, { address, sleepPeriod = 0 }: Member, command: string): Handler {
  const { mac, coordinator, registry, offers } = root;
  const handlers = new Map<string, Handler>(
    Object.entries({
      ping: {
        isQuestion: true,
        async run() {
          const result = await mac.ping(address, { timeout: PING_TIMEOUT + 2 * sleepPeriod });
          if (result.status !== "answered") throw new Error(`The node did not answer: ${result.status}`);
          return { roundTripMs: result.roundTrip / 1000 };
        },
      },
      wake: {
        async run() {
          const status = await coordinator.wake(address);
          if (status === "no-ack") throw new NoAnswer("The first hop has not said whether it got it");
          if (status !== "sent") throw new Error(`It did not get past the first hop: ${status}`);
          return undefined;
        },
      },
      name: {
        run({ argument }) {
          if (!registry) throw new Error("The coordinator runs no point registry");
          registry.setName(address, argument.trim());
        },
      },
    } satisfies Record<string, Handler>),
  );
  for (const action of offers?.actions.filter(isCommand) ?? [])
    handlers.set(action.name, {
      controls: action.controls,
      run: (request) => runAction(action, address, request),
    });
  // For a reading the registry has the better refusal.
  for (const point of registry?.points(address) ?? [])
    if (point.writable || (point.name === command && !handlers.has(command)))
      handlers.set(point.name, {
        controls: [point.name],
        async run({ argument, options }) {
          const outcome = await registry?.write(
            address,
            point.name,
            parsePointValue(point, argument),
            options,
          );
          if (outcome?.state === "pending") throw new NoAnswer(outcome.reason);
          return undefined;
        },
      });
  const handler = handlers.get(command);
  if (!handler) throw new Error(`There is no such command. Use one of: ${[...handlers.keys()].join(", ")}`);
  return handler;
}
