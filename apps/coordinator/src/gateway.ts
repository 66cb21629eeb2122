import { sensorCollector } from "@rum-mesh/app-sensor";
import { checkPort, hostFor, listenOn, log, LOOPBACK, openConsole, readToken } from "@rum-mesh/host";
import { type Lifetime, openCapture, type Values } from "@rum-mesh/command-line";
import type { AnyPlugin } from "@rum-mesh/core";
import { DEFAULT_PREFIX, type EdgeRouter, type EdgeRouterOptions } from "@rum-mesh/edge-router";
import type { Ipv6 } from "@rum-mesh/ipv6";
import { type DataFolder, openDataFolder } from "@rum-mesh/storage-sqlite";
import type { HttpOptions, HttpServer } from "@rum-mesh/transport-http";
import type { MqttOptions } from "@rum-mesh/transport-mqtt";
import { openHostLink } from "./host-link";
import { type GATEWAY_SETTINGS, USUAL_PORTS } from "./settings";

/** What a gateway must know of its network. */
interface Site {
  readonly prefix: string | undefined;
  /** Its storage need not wait for the disk. */
  readonly simulated?: boolean;
  readonly nameOf?: (address: number) => string | undefined;
}

/** All that stands between a coordinator and its users. */
export interface Gateway {
  readonly data: DataFolder | undefined;
  readonly edgeRouter: EdgeRouterOptions;
  /** For the coordinator: the collector of readings, and the console. */
  readonly plugins: readonly AnyPlugin[];
  /** The command that reaches the console. */
  readonly telnet: string | undefined;
  /** Keeps the host's route in step with this coordinator's prefix. */
  follow(node: { readonly ipv6?: Ipv6; readonly edgeRouter?: EdgeRouter }): void;
  /** Starts the dashboard with `serve`, unless it is turned off. */
  serve(serve: (options: HttpOptions) => Promise<HttpServer>): Promise<HttpServer | undefined>;
  /** Starts the MQTT bridge with `bridge`, if there is a broker. */
  bridge(bridge: (options: MqttOptions) => Promise<{ close(): Promise<void> }>): Promise<void>;
  /** Starts the capture, if there is to be one. This replaces a file, so call it when nothing else can fail. */
  capture(): { write(time: number, frame: Uint8Array): void } | undefined;
}

/** Opens first what leaves no trace, so that a refusal changes nothing. */
export async function openGateway(
  settings: Values<typeof GATEWAY_SETTINGS>,
  { prefix, simulated = false, nameOf }: Site,
  lifetime: Lifetime,
): Promise<Gateway> {
  const { onStop } = lifetime;
  const { web, mqtt, pcap, manageFrom, compression } = settings;
  const token = await readToken(settings.tokenFile);
  const host = web === "off" ? LOOPBACK : hostFor("dashboard", settings.listen, token);
  if (web !== "off") await checkPort("--web", "tcp", host, web ?? 0);
  const terminals = await openConsole(settings, { token, usualPort: USUAL_PORTS.telnet, nameOf }, lifetime);
  const hostLink = await openHostLink(settings, prefix ?? DEFAULT_PREFIX, lifetime);
  const data =
    settings.data === undefined ? undefined : await openDataFolder(settings.data, { flush: !simulated });
  onStop(() => data?.close());

  return {
    data,
    edgeRouter: { link: hostLink?.link, manageFrom, ...(compression && { compression }) },
    plugins: [sensorCollector({ store: data?.readings, now: Date.now }), ...terminals.plugins],
    telnet: terminals.telnet,
    follow({ ipv6, edgeRouter }) {
      if (hostLink && edgeRouter) ipv6?.on("address", () => hostLink.route(edgeRouter.prefix));
    },
    async serve(serve) {
      const server =
        web === "off"
          ? undefined
          : await listenOn("--web", { given: web, usual: USUAL_PORTS.web }, (port) =>
              serve({ host, port, token }),
            );
      onStop(() => server?.close());
      if (server) console.error(`Dashboard: ${server.url}`);
      if (terminals.telnet) console.error(`Console: ${terminals.telnet}`);
      return server;
    },
    async bridge(bridge) {
      if (mqtt === undefined) return;
      const { mqttSite: site, mqttCa: caFile } = settings;
      const client = await bridge({
        url: mqtt,
        site,
        caFile,
        password: process.env.RUM_MQTT_PASSWORD,
        onNotice: log,
      });
      onStop(() => client.close());
    },
    capture() {
      if (pcap === undefined) return undefined;
      const file = openCapture(pcap, { live: true, onError: ({ message }) => log(`warning: ${message}`) });
      onStop(() => file.close());
      return file;
    },
  };
}
