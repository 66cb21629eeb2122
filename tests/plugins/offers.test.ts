// A user's plugin at the coordinator offers actions and an explainer, as the applications do.
import { createNode } from "@rum-mesh/core";
import { offersService } from "@rum-mesh/points";
import { createSimulation } from "@rum-mesh/sim";
import { expect, onTestFinished, test } from "vitest";
import { listener, mosquitto } from "#support/broker";
import { launchBrowser } from "#support/browser";
import { needs } from "#support/needs";
import { folderWith } from "#support/plugins";
import { eventually, serve } from "#support/serving";

const CHIME = `import { offersService } from "@rum-mesh/points";
import { edgeRouterService } from "@rum-mesh/edge-router";
import { udpService } from "@rum-mesh/ipv6";
export default {
  name: "chime",
  needs: [offersService, edgeRouterService, udpService],
  setup({ offers, edgeRouter, udp }) {
    let rung = 0;
    offers.addAction({
      name: "chime",
      kind: "run",
      label: "Chime",
      verb: "Ring",
      description: "Rings the bell",
      input: { times: { type: "number", label: "Times", min: 1, max: 9, step: 1, default: 1 } },
      output: { rung: { type: "number", label: "Rung in all" } },
      obstacle: (address) => (edgeRouter.speaksIpv6(address) ? undefined : "has no bell"),
      async handle(address, { times }) {
        if (times === 7) throw new Error("The bell is stuck");
        await udp.send(edgeRouter.addressOf(address), 4000, Uint8Array.of(times));
        return { rung: (rung += times) };
      },
    });
    const broken = () => { throw new Error("oops"); };
    offers.addAction({ name: "broken", kind: "run", description: "", suits: broken, handle: broken });
    offers.addExplainer({
      protocol: "Chime",
      port: 4000,
      explain: ([times]) => (times === 9 ? broken() : { summary: times + " times", fields: { times } }),
    });
    return {};
  },
};`;
const HOUSE = `network: { channel: 20 }
nodes:
  - { name: C, role: coordinator, plugins: [./chime.ts] }
  - { name: Door, role: router, at: [20, 0], apps: [ipso, sensor] }
  - { name: Plain, role: router, at: [0, 20], start: 1s }`;
const [DOOR, PLAIN] = ["0200000000000002", "0200000000000003"];

async function house(...options) {
  const cwd = folderWith({ "chime.ts": CHIME, "house.yaml": HOUSE });
  const network = await serve(["up", "house.yaml", ...options], { cwd });
  await eventually(async () =>
    expect(await network.get("nodes")).toMatchObject([{}, { reading: { units: "degC" } }, {}]),
  );
  return { ...network, url: `http://127.0.0.1:${network.web}` };
}

test("the API has a route for its action, checks the input, and explains its datagrams", async () => {
  const { url, get } = await house();
  async function ring(node, input, method = "POST") {
    const answer = await fetch(`${url}/api/nodes/${node}/chime`, { method, body: JSON.stringify(input) });
    return [answer.status, await answer.json()];
  }
  expect(await ring("Door", { times: 3 })).toEqual([200, { rung: 3 }]);
  expect(await ring("Door")).toEqual([200, { rung: 4 }]);
  expect(await ring("Door", { times: 9 })).toEqual([200, { rung: 13 }]);
  expect(await ring("Door", { times: 10 })).toMatchObject([400, { field: "times" }]);
  expect(await ring("Door", { times: 7 })).toEqual([504, { error: "The bell is stuck" }]);
  expect(await ring("Plain")).toEqual([409, { error: "node: Plain has no bell", field: "node" }]);
  expect(await ring("Door", {}, "PUT")).toEqual([404, { error: expect.stringContaining("There is no PUT") }]);

  const offered = async (node) => (await get(`nodes/${node}/actions`)).map(({ name }) => name);
  expect(await offered("Door")).toEqual(["interval", "calibration", "button", "chime"]);
  expect(await offered("Plain")).toEqual(["interval", "calibration"]);
  const { requestBody } = (await get("openapi.json")).paths["/api/nodes/{node}/chime"].post;
  expect(requestBody.content["application/json"].schema.properties.times).toMatchObject({
    maximum: 9,
    default: 1,
  });
  expect((await get("packets?filter=Chime")).packets).toMatchObject([
    { protocol: "Chime", summary: "3 times", details: expect.arrayContaining(["Chime: times 3"]) },
    { summary: "1 times" },
    { summary: "1 byte: 09 [explainer failed]" },
  ]);
});

test("MQTT has a command for it, and Home Assistant an entity", async (context) => {
  needs(context, "mosquitto");
  const broker = await mosquitto();
  const { client, messages, on, sees } = await listener(broker.url);
  await house("--mqtt", broker.url, "--mqtt-site", "h");
  const entity = (component, name) =>
    JSON.parse(on(`homeassistant/${component}/rum_h_${DOOR}/${name}/config`).at(-1));
  await eventually(() =>
    expect([entity("number", "chime"), entity("number", "interval")]).toMatchObject([
      { name: "Chime", min: 1, max: 9, step: 1, command_topic: `rum/h/${DOOR}/command/chime` },
      {
        name: "Interval",
        entity_category: "config",
        min: 0,
        max: 6553.5,
        step: 0.1,
        unit_of_measurement: "s",
      },
    ]),
  );
  for (const [node, payload, result] of [
    [DOOR, "2", { ok: true, rung: 2 }],
    [DOOR, "often", { ok: false, error: "Give a number from 1 up to 9" }],
    [PLAIN, "2", { ok: false, error: "The node has no bell" }],
  ]) {
    client.publish(`rum/h/${node}/command/chime`, payload);
    await sees(`rum/h/${node}/result`, JSON.stringify({ command: "chime", ...result }));
  }
  const entitiesOf = (node) => [
    ...new Set(
      messages.flatMap(({ topic }) => new RegExp(`rum_h_${node}/(.+)/config`).exec(topic)?.[1] ?? []),
    ),
  ];
  expect(entitiesOf(DOOR).sort()).toEqual(["_alarm", "chime", "interval", "led", "ping", "reading"]);
  await eventually(() => expect(entitiesOf(PLAIN).sort()).toEqual(["_alarm", "ping"]));
});

test("the dashboard has a form for it, beside those of the applications", async (context) => {
  needs(context, "chromium");
  const [{ url, get }, browser] = await Promise.all([house(), launchBrowser()]);
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const press = (name) => page.getByRole("button", { name, exact: true }).first().click();
  await page.goto(`${url}/#view=nodes`);
  await press("Door");
  for (const [title, field, value, verb, outcome] of [
    ["Chime", "Times", "4", "Ring", "Sent. Rung in all: 4."],
    ["Calibration", "True value", "80", "Calibrate", /Raw value: \d+/],
    ["Interval", "Seconds between readings", "1.5", "Set", "Confirmed: 1.5 s."],
  ]) {
    await page.locator("summary", { hasText: title }).click();
    await page.getByLabel(field).fill(value);
    await press(verb);
    await page.getByText(outcome, { exact: true }).waitFor();
  }
  await page.getByLabel("Point", { exact: true }).selectOption("Second point");
  await press("Calibrate");
  await page.getByText(/^Failed: The second point needs another value/).waitFor();
  await press("Button");
  await page.getByText("Sent.", { exact: true }).waitFor();
  expect(await get("nodes/Door")).toMatchObject({
    interval: 1.5,
    reading: { value: expect.closeTo(80, -2) },
  });
});

test.each([
  [{ name: "a/b" }, "needs a name of up to 32"],
  [{ name: "ping" }, "has a reserved name"],
  [{ name: "image" }, "has a reserved name"],
  [{ name: "first", kind: "set" }, "is declared already"],
  [{ kind: "post" }, "needs a kind"],
  [{ handle: undefined }, "needs a function"],
  [{ kind: "get", input: { n: { type: "number" } } }, "takes no input"],
  [{ input: { n: { type: "integer" } } }, 'has a field "n" that needs a type'],
])("the action %j is refused", (fault, cause) => {
  const plugins = [{ name: "mine", needs: [offersService], setup: () => ({}) }];
  const { offers } = createNode({ board: createSimulation().addBoard(), plugins });
  const sound = { name: "first", kind: "run", description: "", handle: async () => {} };
  offers.addAction(sound);
  expect(() => offers.addAction({ ...sound, name: "second", ...fault })).toThrow(cause);
});
