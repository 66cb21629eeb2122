import type { AnyPlugin, Plugin, Service } from "@rum-mesh/core";
import type { EdgeRouterOptions } from "@rum-mesh/edge-router";
import { ipv6Service, udpService } from "@rum-mesh/ipv6";
import type { macService } from "@rum-mesh/mac";
import { points, pointsService } from "@rum-mesh/points";
import type { Compression } from "@rum-mesh/sixlowpan";
import { applications, type AppSettings } from "./apps";

/** What a node can be told. `MacOptions` are those of its role. */
export interface NodeSettings<MacOptions> extends AppSettings {
  readonly mac?: MacOptions;
  /**
   * Whether a router or an end node runs IPv6. Default: only if a plugin needs `udp` or `ipv6`, or a setting
   * makes no sense without. A coordinator always does.
   */
  readonly ipv6?: boolean;
  /** The only dialect to speak. */
  readonly compression?: Compression;
  /** For a coordinator. */
  readonly edgeRouter?: EdgeRouterOptions;
}

/** A place in the tree. It is a value and not a name, so that a bundle holds only the roles that it imports. */
export interface NodeRole<MacOptions, Provides extends Service = typeof macService> {
  /** What every node of the role runs. `ipv6` has been decided by then. */
  plugins(settings: NodeSettings<MacOptions>, ipv6: boolean): AnyPlugin[];
  /** Never set: it only carries the type of the services that those give. */
  readonly provides?: Provides;
}

/**
 * The plugins of a node: those of its role, its applications, and then each further list. A plugin replaces
 * any of the same name that came before its list.
 *
 * ```ts
 * const node = createNode({ board, plugins: assemble(routerRole, { apps: ["sensor"] }, [soil()]) });
 * ```
 *
 * @throws RangeError if IPv6 is off but needed, or a plugin refuses its options.
 */
export function assemble<MacOptions, Provides extends Service>(
  role: NodeRole<MacOptions, Provides>,
  settings: NodeSettings<NoInfer<MacOptions>> = {},
  ...further: (readonly AnyPlugin[])[]
): (Plugin<never, Provides> | AnyPlugin)[] {
  const apps = applications(settings);
  const all = apps.concat(...further);
  const lists = (key: "needs" | "provides") =>
    all.some((plugin) => plugin[key]?.some(({ name }) => name === pointsService.name));
  const named = lists("needs") && !lists("provides") ? [points({ name: settings.name })] : [];
  const ours = [...role.plugins(settings, runsIpv6(settings, all)), ...named, ...apps];
  return further.reduce<AnyPlugin[]>(
    (earlier, list) => [...earlier.filter(({ name }) => !list.some((other) => other.name === name)), ...list],
    ours,
  );
}

function runsIpv6(
  { ipv6, compression, sensor }: NodeSettings<unknown>,
  plugins: readonly AnyPlugin[],
): boolean {
  const isIp = ({ name }: Service) => name === udpService.name || name === ipv6Service.name;
  // Whoever brings an IPv6 of their own needs none of ours.
  if (plugins.some(({ provides }) => provides?.some(isIp))) return false;
  const leadsToIp = (need: Service): boolean =>
    isIp(need) || (need.fallback?.().needs?.some(leadsToIp) ?? false);
  const needing = plugins.filter(({ needs }) => needs?.some(leadsToIp));
  const asking = [
    ...needing.map(({ name }) => `the plugin "${name}"`),
    ...(compression ? ["a compression"] : []),
    ...(typeof sensor?.server === "string" ? [`the server ${sensor.server}`] : []),
  ];
  if (ipv6 === false && asking.length > 0) {
    const message = `IPv6 is turned off, but is needed for ${asking.join(" and ")}`;
    throw needing.find(({ refuse }) => refuse)?.refuse?.("needs", message) ?? new RangeError(message);
  }
  return ipv6 ?? asking.length > 0;
}
