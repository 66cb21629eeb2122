import { expect, test } from "vitest";
import { RUM, run } from "#support/command";
import { eventually } from "#support/serving";
import { report, served } from "#support/site";

test("a node's link is null until it reports, and then is in its view and the metrics", async () => {
  const { get, live } = await served({ speed: 0 });
  expect((await get("/api/nodes/R2")).link).toBeNull();
  expect(await get("/metrics")).not.toMatch(/^rum_node_link/m);

  live.speed = 50;
  await eventually(async () => expect((await get("/api/nodes/R2")).link).toMatchObject({ quality: 1 }));
  expect((await get("/api/nodes/C")).link).toBeNull();
  const { rssi } = (await get("/api/nodes/R2")).link;
  expect(rssi).toBeLessThan(0);
  const metrics = await get("/metrics");
  expect(metrics).toContain('rum_node_link_quality{eui64="02:00:00:00:00:00:00:04"} 1\n');
  expect(metrics).toContain(`rum_node_link_rssi_dbm{eui64="02:00:00:00:00:00:00:04"} ${rssi}\n`);
});

test("rum nodes prefers a report to the LQI, and says which it shows", async () => {
  const site = await served({ speed: 0 });
  await report(site.network, { R1: [40, -94], R2: [41, -90] });
  const { stdout } = await run([...RUM, "nodes", "--web", site.port]);
  expect(stdout).toMatch(/IPv6 +LINK$/m);
  expect(stdout).toMatch(/^1 +R1 .* 40% -94 dBm poor$/m);
  expect(stdout).toMatch(/^3 +R2 .* 41% -90 dBm$/m);
  expect(stdout).toMatch(/^2 +R3 .* LQI 255$/m);
});

test.for([
  ["POST /api/nodes/R3/button", undefined, 504],
  ["POST /api/nodes/S/wake", undefined, 504],
  ["POST /api/nodes/R3/udp", { port: 7, text: "a", timeout: 0 }, 200],
])("%s says within seconds that the first hop is silent", async ([route, body, status]) => {
  const { api, network } = await served({ speed: 5 });
  network.powerOff("R3");
  const began = network.simulation.clock.now();
  const answer = await api(route, body);
  expect([answer.status, answer.body.error ?? answer.body.status]).toEqual([
    status,
    expect.stringContaining("no-ack"),
  ]);
  expect(network.simulation.clock.now() - began).toBeLessThan(15e6);
});
