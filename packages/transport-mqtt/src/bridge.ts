import { storedRecords } from "@rum-mesh/core";
import type { BridgedNode, MqttBridge, MqttOptions } from "./api";
import { readBroker } from "./broker";
import { Health } from "./health";
import { Session } from "./session";
import { idOf, Topics } from "./topics";

/**
 * Makes a bridge to a broker. It does not wait for the broker, and keeps trying for as long as that is away.
 *
 * ```ts
 * const bridge = await bridgeToMqtt({ url: "mqtt://localhost", site: "greenhouse" });
 * bridge.attach(node);
 * await node.start();
 * ```
 *
 * Rejects with a RangeError for a bad URL, site, certificate or key.
 */
export async function bridgeToMqtt(options: MqttOptions): Promise<MqttBridge> {
  const { site } = options;
  if (site !== undefined && !/^[\w-]{1,64}$/.test(site))
    throw new RangeError(`An MQTT site's name is up to 64 letters, digits, _ and -, which "${site}" is not`);
  const broker = await readBroker(options);
  let session: Session | undefined;
  const health = new Health(broker.name, options.onNotice);
  return {
    get connected() {
      return health.isConnected;
    },
    get waiting() {
      return session?.waiting ?? 0;
    },
    get refused() {
      return health.refused;
    },
    get warnings() {
      return health.warnings;
    },
    attach(node) {
      if (node) session ??= new Session(broker, new Topics(site ?? usualSite(node)), health, options);
      session?.attach(node);
    },
    close: async () => session?.close(),
  };
}

/** The coordinator's first EUI-64. It is stored, in format 1, so that topics stay when the radio is replaced. */
function usualSite({ board }: BridgedNode): string {
  const stored = storedRecords<string>(board.storage, "mqtt/site", 1, () => undefined);
  const site = stored.get() ?? idOf(board.eui64);
  stored.set(site);
  return site;
}
