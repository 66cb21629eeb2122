import { page } from "@rum-mesh/dashboard";
import type { LiveRun, SimulatedNetwork } from "@rum-mesh/sim";
import { type HttpOptions, type HttpServer, serveHttp } from "@rum-mesh/transport-http";
import { controlOf } from "./control";
import { followCoordinator } from "./follow";

/** Serves the dashboard and the API for a simulated network, with every frame on its air. */
export async function serveSimulation(
  network: SimulatedNetwork,
  live: Pick<LiveRun, "speed">,
  options: Omit<HttpOptions, "page" | "key" | "simulation">,
): Promise<HttpServer> {
  const web = await serveHttp({
    ...options,
    page,
    key: network.scenario.network.key,
    simulation: controlOf(network, live),
  });
  followCoordinator(network, (node) => web.attach(node));
  network.simulation.on("frame", ({ frame }) => web.capture(frame));
  return web;
}
