import { serveHttp } from "@rum-mesh/transport-http";
import { expect, test } from "vitest";
import { SCENARIO, served } from "#support/site";

const rename = ["PUT /api/nodes/R1/name", { name: "changed" }];

test.for([
  [{ host: "rebound.example:8154" }, "Host"],
  [{ host: "127.0.0.1.example" }, "Host"],
  [{ origin: "http://other.example" }, "Origin"],
  [{ origin: "http://127.0.0.1:1" }, "Origin"],
  [{ origin: "null" }, "Origin"],
  [{ "sec-fetch-site": "cross-site" }, "Origin"],
])("on loopback, a request with %o is refused", async ([headers, field]) => {
  const { api, get } = await served({ speed: 0 });
  expect(await api(...rename, headers)).toMatchObject({ status: 403, body: { field } });
  expect((await api("GET /api/nodes", undefined, headers)).status).toBe(403);
  expect((await get("/api/nodes/1")).name).toBe("R1");
});

test("the dashboard's own requests pass, also through a tunnel from another port", async () => {
  const { api } = await served({ speed: 0 });
  for (const host of ["localhost:9000", "[::1]:9000", "127.0.0.1"]) {
    const headers = { host, origin: `http://${host}`, "sec-fetch-site": "same-origin" };
    expect((await api(...rename, headers)).status).toBe(200);
  }
});

test("beyond loopback it does not start without a token", async () => {
  // No computer has this address, so nothing would listen even without the check.
  await expect(serveHttp({ host: "192.0.2.1", port: 0 })).rejects.toThrow(/needs a token/);
  await expect(serveHttp({ port: 0, token: "" })).rejects.toThrow(RangeError);
});

test("with a token, every route but the empty page demands it", async () => {
  const { api } = await served({ speed: 0, token: "s3cret" });
  const { paths } = (await api("GET /api/openapi.json", undefined, { authorization: "Bearer s3cret" })).body;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/\{\w+\}/, "R1")}`),
  );
  expect(routes).toContain("GET /metrics");
  for (const route of routes) {
    for (const headers of [{}, { authorization: "Bearer s3cre" }])
      expect((await api(route, undefined, headers)).status, route).toBe(401);
  }
  expect((await api("GET /")).headers["content-security-policy"]).toMatch(
    /default-src 'none'.*frame-ancestors 'none'/,
  );
});

test("a body that does not state its length is limited too", async () => {
  const { api } = await served({ speed: 0 });
  const answer = await api(rename[0], " ".repeat(70_000), { "transfer-encoding": "chunked" });
  expect(answer).toMatchObject({ status: 413, body: { field: "body" } });
});

test("a port in use is an error that says so", async () => {
  const { port } = await served({ speed: 0 });
  await expect(serveHttp({ port: Number(port) })).rejects.toThrow(`port ${port}: the port is in use`);
});

test("under a network key it reads the frames, and no answer holds the key", async () => {
  const key = Buffer.from("9f86d081884c7d659a2feaa0c55ad015", "hex");
  const scenario = SCENARIO.replace("channel: 20", `key: "${key.toString("hex")}", channel: 20`);
  const { api, get } = await served({ scenario, monitored: true });
  await api("POST /api/nodes/R2/ping");
  expect((await get("/api/packets?filter=echo+reply")).packets.length).toBeGreaterThan(0);

  const { paths } = await get("/api/openapi.json");
  const readable = Object.keys(paths).filter((path) => paths[path].get && path !== "/api/events");
  expect(readable).toContain("/api/simulation/scenario.yaml");
  for (const path of readable) {
    const { status, body } = await api(`GET ${path.replace("{node}", "R1").replace("{point}", "reading")}`);
    const text = JSON.stringify(body).replace(/\s|\\n/g, "");
    expect(status, path).toBe(path === "/api/plan/picture" ? 404 : 200);
    for (const form of [key.toString("hex"), key.toString("base64"), key.join(), JSON.stringify({ ...key })])
      expect(text, path).not.toContain(form);
  }
});
