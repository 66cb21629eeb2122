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
  /** Undefined if only the network will tell. */
  prefix: string | undefined,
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
  const tell = (routed: string) =>
    console.error(`This computer is ${HOST_ADDRESS} on ${tun}, which leads to ${routed}.`);
  if (prefix !== undefined) tell(prefix);
  const seen = new Set([prefix]);
  return {
    link: device.link,
    route(further) {
      if (seen.has(further)) return;
      seen.add(further);
      try {
        device.addRoute(further);
        tell(further);
      } catch (error) {
        const mend = `Unless that has been done, run as root: ip route add ${further} dev ${tun}`;
        log(`warning: cannot route ${further} to ${tun}: ${(error as Error).message}. ${mend}`);
      }
    },
  };
}
