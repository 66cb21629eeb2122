import { request } from "node:http";
import { text } from "node:stream/consumers";
import { sensor } from "@rum-mesh/app-sensor";
import { page } from "@rum-mesh/dashboard";
import { seconds } from "@rum-mesh/hal";
import { COORDINATOR, DataType } from "@rum-mesh/mac";
import { alarms, eventLog } from "@rum-mesh/monitor";
import { pointRegistry } from "@rum-mesh/points";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { controlOf } from "@rum-mesh/sim-http";
import { serveHttp } from "@rum-mesh/transport-http";
import { onTestFinished } from "vitest";

/** R2 can reach C through either R1 or R3. S sleeps, and P speaks no IPv6. */
export const SCENARIO = `
network: { channel: 20, panId: 0xbaad }
nodes:
  - { name: C, role: coordinator, at: [0, 0] }
  - { name: R1, role: router, at: [-35, 50], apps: [ipso, sensor, tftp], start: 1s }
  - { name: R3, role: router, at: [35, 50], apps: [ipso, sensor, tftp], start: 2s }
  - { name: R2, role: router, at: [0, 105], apps: [ipso, sensor, tftp], start: 3s }
  - { name: S, role: end, at: [90, 90], apps: [ipso, sensor], sleep: 2s, start: 4s }
  - { name: P, role: end, at: [0, -60], apps: [sensor], start: 5s }
links: [[C, R1], [C, R3], [R1, R2], [R3, R2], [R3, S], [C, P]]
`;

/** Eight bytes each, as a node can send them. */
export const HOSTILE_NAMES = ["<b id=x>", '="a"\\\n+#', "\x1b[2J\x07/\u009b"];

/** A network that has formed and reported. `names` are what its nodes call themselves. */
export async function formed({
  scenario = SCENARIO,
  names = {},
  now = Date.now,
  monitored,
  ...options
} = {}) {
  const plugins = ({ role, name, apps }) => [
    ...(role === "coordinator" ? [pointRegistry({ now }), ...(monitored ? [eventLog(), alarms()] : [])] : []),
    ...(apps.includes("sensor") ? [sensor({ name: names[name] ?? name })] : []),
  ];
  const network = createNetwork(parseScenario(scenario, "test.yaml"), { plugins, ...options });
  onTestFinished(() => network.stop());
  await network.simulation.run(seconds(20));
  return network;
}

/** Keeps a server or a bridge attached to the coordinator's stack, as that is switched off and on. */
export function following(network, service) {
  const attach = () => service.attach(network.coordinator.stack);
  for (const event of ["powerOn", "powerOff"])
    network.on(event, (node) => node === network.coordinator && attach());
  attach();
  return service;
}

export async function serveSimulation(network, live, options) {
  const { key } = network.scenario.network;
  const web = await serveHttp({ ...options, page, key, simulation: controlOf(network, live) });
  network.simulation.on("frame", ({ frame }) => web.capture(frame));
  return following(network, web);
}

/** Such a network, running live behind the API. */
export async function served({ speed = 20, token, ...options } = {}) {
  const network = await formed(options);
  const live = network.simulation.runLive();
  live.speed = speed;
  const web = await serveSimulation(network, live, { port: 0, token });
  onTestFinished(() => Promise.all([live.stop(), web.close()]));

  /** Unlike `fetch`, this sends whatever headers it is given. */
  function api(route, body, headers = {}) {
    const [method, path] = route.split(" ");
    return new Promise((resolve, reject) => {
      const sent = request(web.url + path, { method, headers, agent: false }, async (response) => {
        const answer = await text(response);
        const isJson = response.headers["content-type"]?.startsWith("application/json");
        resolve({
          status: response.statusCode,
          headers: response.headers,
          body: isJson ? JSON.parse(answer) : answer,
        });
      });
      sent
        .on("error", reject)
        .end(typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body));
    });
  }
  const get = async (path) => (await api(`GET ${path}`)).body;
  return { network, live, web, api, get, port: new URL(web.url).port };
}

/** Has nodes of a paused network report these links, each as percent and dBm. */
export async function report(network, links) {
  // Routers gather reports for a while, so a child of the coordinator hands them in.
  const { mac } = network.nodes.find(({ stack }) => stack?.mac.network?.hops === 1).stack;
  for (const [name, [percent, rssi]] of Object.entries(links)) {
    const { address, parent } = network.node(name).stack.mac.network;
    const record = Uint8Array.of(address, address >> 8, parent, parent >> 8, percent, -rssi);
    mac.port(DataType.linkReport).send(COORDINATOR, record);
    await network.simulation.run(seconds(0.2));
  }
}
