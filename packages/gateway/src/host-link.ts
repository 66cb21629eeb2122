import { type Lifetime, UsageError } from "@rum-mesh/command-line";
import type { EdgeRouterOptions } from "@rum-mesh/edge-router";
import { log } from "@rum-mesh/host";
import { HOST_ADDRESS, openTap, openTun } from "@rum-mesh/transport-tun";

/** The edge router's way to this computer. */
export interface HostLink {
  readonly link: EdgeRouterOptions["link"];
  /** Has this prefix routed to the network too. */
  route(prefix: string): void;
}

export async function openHostLink(
  { tun, tap }: { readonly tun?: string; readonly tap?: string },
  prefix: string,
  { onStop, fail }: Lifetime,
): Promise<HostLink | undefined> {
  if (tun !== undefined && tap !== undefined)
    throw new UsageError("The edge router has one link: give --tun or --tap");
  if (tap !== undefined) {
    const device = await openTap({ name: tap, onError: fail });
    onStop(() => device.close());
    console.error(
      `The edge router is on ${tap}, where this computer learns its routes within a few seconds.`,
    );
    return { link: device.link, route: () => undefined };
  }
  if (tun === undefined) return undefined;

  const device = await openTun({ name: tun, prefix, onError: fail });
  onStop(() => device.close());
  console.error(`This computer is ${HOST_ADDRESS} on ${tun}, which leads to ${prefix}.`);
  return {
    link: device.link,
    route(further) {
      try {
        if (further !== prefix) device.addRoute(further);
      } catch (error) {
        log(`warning: cannot route ${further} to ${tun}: ${(error as Error).message}`);
      }
    },
  };
}
