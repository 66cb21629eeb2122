import { uptime } from "node:os";
import { type Lifetime, openCapture, UsageError, type Values } from "@rum-mesh/command-line";
import type { AnyPlugin } from "@rum-mesh/core";
import { DEFAULT_PREFIX, type EdgeRouterOptions } from "@rum-mesh/edge-router";
import {
  checkPort,
  hostFor,
  listenOn,
  log,
  LOOPBACK,
  openConsole,
  openData,
  readToken,
} from "@rum-mesh/host";
import { memoryPoints, pointRegistry } from "@rum-mesh/points";
import type { DataFolder, DataFolderOptions, NetworkKind } from "@rum-mesh/storage-sqlite";
import type { HttpServer, ServedNode, SimulationControl } from "@rum-mesh/transport-http";
import type { Announcer } from "@rum-mesh/transport-mdns";
import type { MqttBridge } from "@rum-mesh/transport-mqtt";
import { openHostLink } from "./host-link";
import { uniqueLocalPrefix } from "./identifiers";
import { keepKeyFile } from "./key-file";
import { openMonitoring } from "./monitoring";
import { ownAddressTest } from "./own-addresses";
import { type GATEWAY_SETTINGS, USUAL_PORTS } from "./settings";

/** What a gateway must know of its network. */
export interface GatewaySite {
  readonly prefix?: string;
  /** The key that the coordinator is given. Without it, that of the coordinator's storage is used to read frames. */
  readonly key?: Uint8Array;
  /**
   * The radio reaches beyond this computer. A new network then gets a unique local prefix, and only this computer and
   * those of `manageFrom` may manage nodes over IPv6.
   */
  readonly reachesOut?: boolean;
  /** @hidden */
  readonly folder?: DataFolderOptions;
  /** @deprecated It has no effect: no network waits for its disk. */
  readonly simulated?: boolean;
  /** Of a simulation: the microseconds that have passed in it. Readings and packets are then timed by that. */
  readonly elapsed?: () => number;
  /** With this, a data folder of the other kind is refused. */
  readonly kind?: NetworkKind;
  /** What the console calls a node. */
  readonly nameOf?: (address: number) => string | undefined;
}

/** All that stands between a coordinator and its users. */
export interface Gateway {
  readonly data: DataFolder | undefined;
  /** For the coordinator's assembly, as are `plugins`. */
  readonly edgeRouter: EdgeRouterOptions;
  readonly plugins: readonly AnyPlugin[];
  /** The command that reaches the console. */
  readonly telnet: string | undefined;
  /** Serves this coordinator, which has yet to start, in place of the last. With none, the network is offline. */
  attach(node: ServedNode | undefined): void;
  /** Shows a frame to the dashboard and the capture. `time` is in µs since 1970, and by default now. */
  capture(frame: Uint8Array, time?: number): void;
  /**
   * Starts the MQTT bridge, the dashboard and the capture. That replaces a file, so call it when nothing else can fail.
   *
   * @returns The dashboard's URL, unless it is turned off.
   */
  serve(simulation?: SimulationControl): Promise<string | undefined>;
}

/** Opens the console, the host's link and the data folder: first what leaves no trace, so that a refusal changes nothing. */
export async function openGateway(
  settings: Values<typeof GATEWAY_SETTINGS>,
  { prefix, key, nameOf, elapsed, kind, reachesOut, folder }: GatewaySite,
  lifetime: Lifetime,
): Promise<Gateway> {
  const { onStop } = lifetime;
  const { web, mqtt: url, mqttSite: site, mqttCa: caFile, pcap, manageFrom, compression } = settings;
  const [thinAfter, removeAfter] = [settings.history, settings.historyLimit].map(
    (time) => time && time / 1000,
  );
  if ((thinAfter ?? removeAfter) !== undefined && settings.data === undefined)
    throw new UsageError("--history and --history-limit bound what is kept in --data: give that too");
  const token = await readToken(settings.tokenFile);
  const host = web === "off" ? LOOPBACK : hostFor("dashboard", settings.listen, token);
  if (web !== "off") await checkPort("--web", "tcp", host, web ?? 0);
  const terminals = await openConsole(settings, { token, usualPort: USUAL_PORTS.telnet, nameOf }, lifetime);
  const hostLink = await openHostLink(
    settings,
    prefix ?? (reachesOut ? undefined : DEFAULT_PREFIX),
    lifetime,
  );
  const data = await openData(
    settings,
    { ...folder, thinAfter, removeAfter, secret: key !== undefined, network: kind },
    lifetime,
  );

  // A simulation that ran fast has left readings in the future, and goes on from those.
  const epoch = Math.max(Date.now(), data?.points.latest ?? 0);
  const now = elapsed ? () => epoch + Math.floor(elapsed() / 1000) : Date.now;
  // The system's uptime counts a suspend, and the board's clock does not.
  const suspended = elapsed ? undefined : () => Math.round(uptime() * 1000 - performance.now());
  // A simulated coordinator may be switched off and on, and its history outlasts that.
  const store = data?.points ?? memoryPoints();

  let releaseKeyFile: (() => void) | undefined;
  let attached: ServedNode | undefined;
  let bridge: MqttBridge | undefined;
  let announcer: Announcer | undefined;
  let server: HttpServer | undefined;
  let file: ReturnType<typeof openCapture> | undefined;
  const troubles = () => [...(data?.troubles ?? []), ...(bridge?.warnings ?? [])];
  const monitoring = openMonitoring(settings, { store: data?.log, now, nameOf, troubles });
  return {
    data,
    edgeRouter: {
      prefix,
      link: hostLink?.link,
      manageFrom,
      compression,
      ...(reachesOut && { firstPrefix: uniqueLocalPrefix(), isManager: ownAddressTest() }),
    },
    plugins: [pointRegistry({ store, now, suspended }), ...monitoring.plugins, ...terminals.plugins],
    telnet: terminals.telnet,
    attach(node) {
      attached = node;
      node?.ipv6?.on("address", () => node.edgeRouter && hostLink?.route(node.edgeRouter.prefix));
      releaseKeyFile?.();
      releaseKeyFile =
        node?.coordinator.keys && settings.data !== undefined
          ? keepKeyFile(node, key, settings.data)
          : undefined;
      monitoring.attach(node);
      bridge?.attach(node);
      server?.attach(node);
      announcer?.attach(node);
    },
    capture(frame, time = elapsed ? epoch * 1000 + elapsed() : Date.now() * 1000) {
      server?.capture(frame);
      file?.write(time, frame);
    },
    async serve(simulation) {
      // Each is loaded only if it is wanted, so that other commands start sooner.
      if (url !== undefined) {
        const { bridgeToMqtt } = await import("@rum-mesh/transport-mqtt");
        bridge = await bridgeToMqtt({
          url,
          site,
          caFile,
          certFile: settings.mqttCert,
          keyFile: settings.mqttKey,
          password: process.env.RUM_MQTT_PASSWORD,
          onNotice: log,
        });
        onStop(() => {
          // The bridge sends only what is on the disk.
          data?.save();
          return bridge?.close();
        });
        bridge.attach(attached);
      }
      if (web !== "off") {
        const { serveHttp } = await import("@rum-mesh/transport-http");
        const { page } = await import("@rum-mesh/dashboard");
        server = await listenOn("--web", { given: web, usual: USUAL_PORTS.web }, (port) =>
          serveHttp({
            host,
            port,
            token,
            page,
            key: key ?? attached?.coordinator.keys?.current,
            simulation,
            mqtt: bridge,
            epoch: elapsed && epoch,
            warnings: () => [...(data?.troubles ?? []), ...monitoring.warnings()],
          }),
        );
        onStop(() => server?.close());
        server.attach(attached);
      }
      if (settings.mdns !== undefined) {
        const { announce } = await import("@rum-mesh/transport-mdns");
        const served = server && { port: Number(new URL(server.url).port || 80), address: host };
        announcer = announce({ name: settings.mdns, web: served, nameOf, onNotice: log });
        onStop(() => announcer?.close());
        announcer.attach(attached);
      }
      if (pcap !== undefined) {
        file = openCapture(pcap, { live: true, onError: ({ message }) => log(`warning: ${message}`) });
        onStop(() => file?.close());
      }
      if (server) console.error(`Dashboard: ${server.url}`);
      if (terminals.telnet) console.error(`Console: ${terminals.telnet}`);
      return server?.url;
    },
  };
}
