// What a coordinator asks of a node that runs the application.
import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import type { Udp } from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type NodeEntry } from "@rum-mesh/mac";
import { NoAnswer } from "@rum-mesh/points";
import { Port } from "./ports";

const TIMEOUT = seconds(5);
/** For a node that sleeps and has not said for how long. Atmel's firmware sleeps no longer. */
const ASSUMED_SLEEP = seconds(25.5);

export type Context = NodeContext & {
  readonly coordinator: Coordinator;
  readonly edgeRouter: EdgeRouter;
  readonly udp: Udp;
};

/** Sets a node's LED if `on` is given, and gives its state. Undefined if the node does not tell. */
export function askLed(context: Context, node: number, on?: boolean): Promise<boolean | undefined> {
  const { clock, udp } = context;
  return new Promise((resolve) => {
    const [{ sleepy, sleepPeriod = ASSUMED_SLEEP }, address] = find(context, node);
    const finish = (state?: boolean): void => {
      timer.stop();
      socket.close();
      resolve(state);
    };
    const timer = clock.timer(() => finish()).start(TIMEOUT + (sleepy ? 2 * sleepPeriod : 0));
    const socket = udp.bind(0, (reply) => {
      const [, digit] = /^A([01])/.exec(toLatin1(reply.payload)) ?? [];
      if (reply.address === address) finish(digit === undefined ? undefined : digit === "1");
    });
    // Setting the LED gets no answer, so the same datagram asks for its state.
    socket.send(address, Port.commands, fromLatin1(on === undefined ? "A\n" : `A${Number(on)}A\n`));
  });
}

/** Atmel's firmware never answers this, so it ends when the first hop has it. */
export function pressButton(context: Context, node: number): Promise<void> {
  const { clock, udp } = context;
  return new Promise((resolve, reject) => {
    const [{ sleepy, parent }, address] = find(context, node);
    const finish = (status: string): void => {
      timer.stop();
      socket.close();
      if (status === "sent") resolve();
      else if (status === "no-ack")
        reject(new NoAnswer("The first hop has not acknowledged the request (no-ack)"));
      else reject(new Error(`The request did not get past the first hop (${status})`));
    };
    // The MAC holds what is not acknowledged for half a minute. That is normal only for our own sleeping child.
    const timer = clock
      .timer(() => finish(sleepy && parent === COORDINATOR ? "sent" : "no-ack"))
      .start(TIMEOUT);
    const socket = udp.bind(0, () => undefined);
    socket.send(address, Port.admin, fromLatin1("H"), finish);
  });
}

function find({ coordinator, edgeRouter }: Context, node: number): [NodeEntry, ipv6: string] {
  const [entry, address] = [coordinator.node(node), edgeRouter.addressOf(node)];
  if (!entry || address === undefined) throw new RangeError(`There is no node ${node} in this network`);
  return [entry, address];
}
