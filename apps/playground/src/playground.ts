// The network that the page shows, and the routes by which it is replaced.
import { alarms, eventLog } from "@rum-mesh/monitor";
import { pointRegistry } from "@rum-mesh/points";
import { createNetwork, type NetworkOptions, parseScenario, type SimulatedNetwork } from "@rum-mesh/sim";
import { equip } from "@rum-mesh/sim-boards";
import { controlOf } from "@rum-mesh/sim-http";
import { createApi, type ServedNode } from "@rum-mesh/transport-http";
import { pcapHeader, pcapRecord } from "@rum-mesh/transport-pcap";
import appNote from "../../../scenarios/app-note.yaml";
import building from "../../../scenarios/building.yaml";
import chain from "../../../scenarios/chain.yaml";
import grid from "../../../scenarios/grid-100.yaml";
import heal from "../../../scenarios/heal-100.yaml";
import office from "../../../scenarios/office.yaml";

const EXAMPLES = { "app-note": appNote, building, office, chain, "grid-100": grid, "heal-100": heal };
/** A capture holds a run's first frames. */
const MAX_CAPTURED = 1_000_000;

interface Order {
  readonly text: string;
  readonly seed: number;
}

let live: { readonly api: ReturnType<typeof createApi>; stop(): Promise<void> } | undefined;
let capture: Uint8Array[] = [];

export async function answer(request: Request): Promise<Response> {
  try {
    switch (new URL(request.url).pathname) {
      case "/api/playground/examples":
        return Response.json(EXAMPLES);
      case "/api/playground/scenario":
        await watch((await request.json()) as Order);
        return new Response(null, { status: 204 });
      case "/api/playground/run":
        return Response.json(await run((await request.json()) as Order));
      case "/api/playground/run.pcap":
        return new Response(new Blob(capture));
      default:
        return (
          (await live?.api.app.fetch(request)) ??
          Response.json({ error: "No scenario is running" }, { status: 503 })
        );
    }
  } catch (error) {
    return Response.json({ error: (error as Error).message }, { status: 400 });
  }
}

function build({ text, seed }: Order, options: NetworkOptions = {}): SimulatedNetwork {
  if (!(Number.isInteger(seed) && seed >= 0 && seed < 2 ** 32))
    throw new RangeError("A seed is a whole number from 0");
  const scenario = parseScenario(text);
  if (scenario.nodes.some(({ plugins }) => plugins?.length))
    throw new RangeError("The playground runs no plugins: run this scenario with the rum command");
  return createNetwork(scenario, { ...options, seed, equip });
}

async function run(order: Order): Promise<object> {
  const network = build(order);
  capture = [pcapHeader()];
  network.simulation.on("frame", ({ time, frame }) => {
    if (capture.length <= MAX_CAPTURED) capture.push(pcapRecord(time, frame));
  });
  await network.simulation.run(network.scenario.duration);
  return network.report();
}

async function watch(order: Order): Promise<void> {
  const epoch = Date.now();
  const now = () => epoch + Math.floor(network.simulation.clock.now() / 1000);
  const nameOf = (address: number) => network.nodes.find((node) => node.address === address)?.spec.name;
  const network: SimulatedNetwork = build(order, {
    plugins: ({ role }) =>
      role === "coordinator" ? [pointRegistry({ now }), eventLog({ nameOf }), alarms()] : [],
  });
  const former = live;
  await former?.stop();

  const { simulation, coordinator, scenario } = network;
  const pace = simulation.runLive();
  const api = createApi({ simulation: controlOf(network, pace), key: scenario.network.key, epoch });
  for (const event of ["powerOn", "powerOff"] as const)
    network.on(event, (node) => node === coordinator && api.attach(node.stack as ServedNode | undefined));
  simulation.on("frame", ({ frame }) => api.capture(frame));
  live = { api, stop: () => pace.stop() };
  former?.api.close();
}
