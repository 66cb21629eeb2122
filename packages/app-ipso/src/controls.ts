import { definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { udpService } from "@rum-mesh/ipv6";
import { coordinatorService } from "@rum-mesh/mac";
import { confirmed, offersService, registryService } from "@rum-mesh/points";
import { LED } from "./led";
import { Port } from "./ports";
import { pressButton } from "./requests";
import { StandIns } from "./stand-ins";

const WAKE_COMMAND = "w".charCodeAt(0);

/**
 * The coordinator's half. It gives the control `led` to each node that declares no points itself, as
 * those with Atmel's firmware do not, once it has answered a read of its LED.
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
      const { edgeRouter, registry, offers } = context;
      const standIns = new StandIns(context);
      const hasLed = (address: number) => registry.points(address).some(({ name }) => name === LED.name);
      edgeRouter.wakeFor({ port: Port.admin, keeps: (payload) => payload[0] === WAKE_COMMAND });

      const obstacle = (address: number) =>
        edgeRouter.speaksIpv6(address) ? undefined : "does not run IPv6";
      offers.addAction<{ on: boolean }>({
        name: LED.name,
        kind: "set",
        description: "Switch the LED of a node that runs the IPSO application",
        input: { on: LED.spec },
        controls: [LED.name],
        obstacle: (address) =>
          obstacle(address) ?? (registry.declares(address) && !hasLed(address) ? "has no LED" : undefined),
        // What people see is the control.
        suits: () => false,
        async handle(address, { on }, options) {
          if (!hasLed(address) && !(await standIns.read(address)))
            throw new Error(
              "The node does not tell the state of an LED, so none was switched. Does it run IPSO?",
            );
          return confirmed(registry.write(address, LED.name, on, options));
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
      return { start: () => standIns.start() };
    },
  });
}
