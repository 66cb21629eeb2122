// The commands and entities that know the sensor and IPSO applications by name. Points do the same for any application.
import type { SensorCollector } from "@rum-mesh/app-sensor";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import { seconds } from "@rum-mesh/hal";
import type { Udp } from "@rum-mesh/ipv6";
import type { PointState } from "@rum-mesh/points";

const IPSO_PORT = 61616;

/** What the commands `interval` and `led` need, for a node that has no control of that name. */
export interface ApplicationServices {
  readonly edgeRouter?: EdgeRouter;
  readonly udp?: Udp;
  readonly sensors?: SensorCollector;
}

export const APPLICATION_COMMANDS = {
  async interval({ sensors }: ApplicationServices, { address }: { address: number }, text: string) {
    if (!/^\d*\.?\d+$/.test(text)) throw new Error("Give a number of seconds");
    if (!sensors) throw new Error("The coordinator runs no sensor collector");
    await sensors.setInterval(address, seconds(Number(text)));
    return undefined;
  },
  async led({ edgeRouter, udp }: ApplicationServices, { address }: { address: number }, text: string) {
    if (!/^(on|off)$/i.test(text)) throw new Error("Give ON or OFF");
    const ipv6 = edgeRouter?.speaksIpv6(address) && edgeRouter.addressOf(address);
    if (!ipv6 || !udp) throw new Error("The node does not run IPv6");
    const status = await udp.send(ipv6, IPSO_PORT, Buffer.from(/on/i.test(text) ? "A1\n" : "A0\n"));
    if (status !== "sent") throw new Error(`It did not get past the first hop: ${status}`);
    return undefined;
  },
};

/** The entities for those commands, each with its component, its command and its configuration. */
export function applicationEntities(
  { edgeRouter }: ApplicationServices,
  address: number,
  points: readonly PointState[],
): [component: string, command: string, config: object][] {
  const has = (wanted: string) => points.some(({ name }) => name === wanted);
  const isSensor = points.some(({ name, standIn }) => name === "reading" && standIn);
  const mayHaveLed = edgeRouter?.speaksIpv6(address) && points.every(({ standIn }) => standIn);
  const interval = { min: 0, max: 6553.5, step: 0.1, mode: "box", unit_of_measurement: "s" };
  const entities: ReturnType<typeof applicationEntities> = [];
  if (isSensor && !has("interval"))
    entities.push(["number", "interval", { name: "Interval", entity_category: "config", ...interval }]);
  if (mayHaveLed && !has("led")) entities.push(["switch", "led", { name: "LED" }]);
  return entities;
}
