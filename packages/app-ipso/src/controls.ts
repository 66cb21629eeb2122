import { definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { udpService } from "@rum-mesh/ipv6";
import { coordinatorService } from "@rum-mesh/mac";
import { offersService, type PointHandle, registryService } from "@rum-mesh/points";
import { LED } from "./led";
import { Port } from "./ports";
import { pressButton, switchLed } from "./requests";

const WAKE_COMMAND = "w".charCodeAt(0);

/**
 * The coordinator's half. It gives the control `led` to each node that runs IPv6 and declares no points itself, as
 * those with Atmel's firmware do not. Nothing on the air says whether such a node runs IPSO: if not, writes fail.
 * It offers the actions `led` and `button`, and has the edge router keep a `w` for a node that sleeps.
 */
export function ipsoControls(): Plugin<
  | typeof coordinatorService
  | typeof edgeRouterService
  | typeof udpService
  | typeof registryService
  | typeof offersService
> {
  return definePlugin({
    name: "ipsoControls",
    needs: [coordinatorService, edgeRouterService, udpService, registryService, offersService],
    setup(context) {
      const { coordinator, edgeRouter, registry, offers } = context;
      const leds = new Map<number, PointHandle<boolean> | undefined>();

      function review(address: number): void {
        const node = coordinator.node(address);
        const wanted =
          node && edgeRouter.speaksIpv6(address) && registry.points(address).every(({ standIn }) => standIn);
        if (wanted && !leds.has(address)) {
          // Declaring it brings this function here again.
          leds.set(address, undefined);
          const write = (on: boolean) => switchLed(context, address, on);
          leds.set(address, registry.standIn(address).control(LED.name, LED.spec, write));
        } else if (!wanted) {
          const led = leds.get(address);
          leds.delete(address);
          led?.remove();
        }
      }
      edgeRouter.onSpeaker(review);
      registry.on("declared", ({ address }) => review(address));
      edgeRouter.wakeFor({ port: Port.admin, keeps: (payload) => payload[0] === WAKE_COMMAND });

      const obstacle = (address: number) =>
        edgeRouter.speaksIpv6(address) ? undefined : "does not run IPv6";
      offers.addAction<{ on: boolean }>({
        name: LED.name,
        kind: "set",
        description: "Switch the LED of a node that runs the IPSO application",
        input: { on: LED.spec },
        obstacle,
        // What people see is the control.
        suits: () => false,
        async handle(address, { on }) {
          if (!leds.has(address)) return switchLed(context, address, on);
          const outcome = await registry.write(address, LED.name, on);
          if (outcome.state === "failed") throw new Error(outcome.reason);
        },
      });
      offers.addAction({
        name: "button",
        kind: "run",
        label: "Button",
        description: "Has the node act as if its button were pressed",
        obstacle,
        suits: () => "maybe",
        handle: (address) => pressButton(context, address),
      });
      return { start: () => coordinator.nodes().forEach(({ address }) => review(address)) };
    },
  });
}
