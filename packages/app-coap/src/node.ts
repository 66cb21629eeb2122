import { sensorService } from "@rum-mesh/app-sensor";
import { type Coap, type CoapResource, coapService, type ServedResource } from "@rum-mesh/coap";
import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { type Mac, macService } from "@rum-mesh/mac";
import { type OwnPoint, type OwnPoints, pointsService } from "@rum-mesh/points";
import { attributesOf, FORMATS, represent, representPoint, type Shown, valueIn } from "./formats";

/** What {@link coap} can be told. */
export interface CoapAppOptions {
  /** The node's name, unless the sensor application has one. Default: its EUI-64. */
  readonly name?: string;
}

type Context = NodeContext & { readonly coap: Coap; readonly mac: Mac; readonly points: OwnPoints };

/** Serves each of the node's points but its settings at `/NAME`, and `/node/name`, `/node/place` and `/node/uptime`. */
export function coap(
  options: CoapAppOptions = {},
): Plugin<typeof coapService | typeof macService | typeof pointsService, never, typeof sensorService> {
  return definePlugin({
    name: "coap",
    needs: [coapService, macService, pointsService],
    uses: [sensorService],
    setup(context) {
      const name = () =>
        [context.sensorNode?.name, options.name].find(Boolean) ?? formatEui64(context.board.eui64);
      return {
        // Only now, so that the resources of other plugins have their paths first.
        start() {
          servePoints(context);
          serveNode(context, name);
        },
      };
    },
  });
}

function servePoints(context: Context): void {
  const { points, clock } = context;
  const served = new Map<OwnPoint, { readonly resource: ServedResource | undefined; since: number }>();
  function update(): void {
    const all = points.all().filter(({ point }) => !point.setting);
    for (const [own, { resource }] of served)
      if (!all.includes(own) && served.delete(own)) resource?.remove();
    for (const own of all.filter((each) => !served.has(each))) {
      const age = () => (clock.now() - (served.get(own)?.since ?? 0)) / 1e6;
      served.set(own, {
        resource: offer(context, `/${own.point.name}`, resourceOf(own, age)),
        since: clock.now(),
      });
    }
  }
  update();
  points.on("declared", update);
  points.on("value", (own) => {
    const entry = served.get(own);
    if (entry) entry.since = clock.now();
    entry?.resource?.changed();
  });
}

function resourceOf(own: OwnPoint, age: () => number): CoapResource {
  const { point } = own;
  const PUT: CoapResource["PUT"] = async (request) => {
    let value;
    try {
      value = valueIn(request, point);
    } catch (error) {
      return { code: "4.00", payload: (error as Error).message };
    }
    if (value === undefined) return { code: "4.15", payload: `Send one of ${FORMATS}` };
    await own.write(value);
    return {};
  };
  return {
    attributes: attributesOf(point),
    observable: true,
    // A control's state is the present one, however long ago it was set.
    GET: ({ options }) => representPoint(point, own.value, point.writable ? 0 : age(), options.accept),
    ...(point.writable && { PUT }),
  };
}

function serveNode(context: Context, name: () => string): void {
  const { mac, clock } = context;
  const started = clock.now();
  const serve = (what: string, read: () => Shown[], observable = false) =>
    offer(context, `/node/${what}`, {
      attributes: { if: "core.rp", ct: FORMATS },
      observable,
      GET: ({ options }) => represent(read(), options.accept),
    });
  serve("name", () => [{ name: "name", value: name() }]);
  serve("uptime", () => [{ name: "uptime", value: Math.floor((clock.now() - started) / 1e6), unit: "s" }]);
  const place = serve(
    "place",
    () => {
      const { address, parent, hops } = mac.network ?? {};
      return Object.entries({ address, parent, hops }).flatMap(([key, value]) =>
        value === undefined ? [] : { name: key, value },
      );
    },
    true,
  );
  mac.on("joined", () => place?.changed());
}

function offer({ coap, warn }: Context, path: string, resource: CoapResource): ServedResource | undefined {
  try {
    return coap.serve(path, resource);
  } catch {
    warn(`CoAP's ${path} is another plugin's, and does not show the node's own value`);
    return undefined;
  }
}
