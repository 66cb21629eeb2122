import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import { type Udp, udpService } from "@rum-mesh/ipv6";
import { coordinatorService, type NodeEntry } from "@rum-mesh/mac";
import { type PointHandle, registryService } from "@rum-mesh/points";
import { LED } from "./led";
import { Port } from "./ports";

const TIMEOUT = seconds(5);
/** For a node that sleeps and has not said for how long. Atmel's firmware sleeps no longer. */
const ASSUMED_SLEEP = seconds(25.5);

/**
 * The coordinator's half. It gives the control `led` to each node that runs IPv6 and declares no points itself, as
 * those with Atmel's firmware do not. Nothing on the air says whether such a node runs IPSO: if not, writes fail.
 */
export function ipsoControls(): Plugin<
  typeof coordinatorService | typeof edgeRouterService | typeof udpService | typeof registryService
> {
  return definePlugin({
    name: "ipsoControls",
    needs: [coordinatorService, edgeRouterService, udpService, registryService],
    setup(context) {
      const { coordinator, edgeRouter, registry } = context;
      const leds = new Map<number, PointHandle<boolean> | undefined>();

      function review(address: number): void {
        const node = coordinator.node(address);
        const wanted =
          node && edgeRouter.speaksIpv6(address) && registry.points(address).every(({ standIn }) => standIn);
        if (wanted && !leds.has(address)) {
          // Declaring it brings this function here again.
          leds.set(address, undefined);
          const write = (on: boolean) =>
            switchLed(context, coordinator.node(address) ?? node, edgeRouter.addressOf(address) ?? "::", on);
          leds.set(address, registry.standIn(address).control(LED.name, LED.spec, write));
        } else if (!wanted) {
          const led = leds.get(address);
          leds.delete(address);
          led?.remove();
        }
      }
      edgeRouter.onSpeaker(review);
      registry.on("declared", ({ address }) => review(address));
      return { start: () => coordinator.nodes().forEach(({ address }) => review(address)) };
    },
  });
}

function switchLed(
  { clock, udp }: NodeContext & { readonly udp: Udp },
  { sleepy, sleepPeriod = ASSUMED_SLEEP }: NodeEntry,
  address: string,
  on: boolean,
): Promise<void> {
  return new Promise((resolve, reject) => {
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
