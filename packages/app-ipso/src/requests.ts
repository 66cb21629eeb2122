// What a coordinator asks of a node that runs the application.
import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import type { Udp } from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type NodeEntry } from "@rum-mesh/mac";
import { Port } from "./ports";

const TIMEOUT = seconds(5);
/** For a node that sleeps and has not said for how long. Atmel's firmware sleeps no longer. */
const ASSUMED_SLEEP = seconds(25.5);

type Context = NodeContext & {
  readonly coordinator: Coordinator;
  readonly edgeRouter: EdgeRouter;
  readonly udp: Udp;
};

export function switchLed(context: Context, node: number, on: boolean): Promise<void> {
  const { clock, udp } = context;
  return new Promise((resolve, reject) => {
    const [{ sleepy, sleepPeriod = ASSUMED_SLEEP }, address] = find(context, node);
    const state = on ? "A1" : "A0";
    const finish = (failure?: string): void => {
      timer.stop();
      socket.close();
      if (failure === undefined) resolve();
      else reject(new Error(`The node did not confirm it (${failure}). Does it run the IPSO application?`));
    };
    const timer = clock.timer(() => finish("timeout")).start(TIMEOUT + (sleepy ? 2 * sleepPeriod : 0));
    const socket = udp.bind(0, (reply) => {
      if (reply.address === address)
        finish(toLatin1(reply.payload).startsWith(state) ? undefined : "another answer");
    });
    // Setting the LED gets no answer, so the same datagram asks for its state.
    socket.send(
      address,
      Port.commands,
      fromLatin1(`${state}A\n`),
      (status) => status === "sent" || finish(status),
    );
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
