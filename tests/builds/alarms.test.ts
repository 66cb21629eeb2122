// The log and alarms, with real processes on ZEP.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { listener, mosquitto } from "#support/broker";
import { RUM, run, scratch, start } from "#support/command";
import { needs, ROOT } from "#support/needs";
import { receiver } from "#support/receiver";
import { ANY_PORTS, eventually, serve } from "#support/serving";

const NAME = '<b>Kühl "1"';

async function site(...options) {
  const cwd = scratch();
  const begin = (zep, data = "hub") =>
    serve(["coordinator", "--channel", "20", "--zep", zep, "--data", data, ...options], { cwd });
  const measure = (text) => (writeFileSync(`${cwd}/new`, text), renameSync(`${cwd}/new`, `${cwd}/level`));
  const root = await begin("0");
  const zep = await root.zep();
  measure("1");
  writeFileSync(`${cwd}/valve`, "0");
  const own = ["--eui64", "02:00:00:00:00:00:00:02", "--name", NAME, "--interval", "1s"];
  start(
    [
      ...RUM,
      "router",
      "--channel",
      "20",
      "--zep",
      zep,
      ...own,
      "--sensor",
      "level=level",
      "--output",
      "valve=valve",
    ],
    { cwd },
  );
  await eventually(async () => expect(await root.get("nodes/1/points/level")).toMatchObject({ value: 1 }));
  await eventually(async () => expect(await root.get("nodes/1")).toMatchObject({ name: NAME }));
  async function send(method, path, body) {
    const response = await globalThis.fetch(`http://127.0.0.1:${root.web}/api/${path}`, {
      method,
      body: JSON.stringify(body),
    });
    return { status: response.status, ...(await response.json().catch(() => ({}))) };
  }
  return { cwd, root, measure, send, restart: (data) => begin(zep, data) };
}

test("a post waits for its receiver over a kill, and the URL's secrets show nowhere", async () => {
  const phone = Object.assign(await receiver(), { status: 503 });
  const { cwd, root, measure, restart } = await site(
    "--limit",
    "level>5",
    "--notify",
    `http://ann:s3cret@${phone.host}/s3cret?auth=s3cret`,
  );
  measure("9");
  await eventually(() => expect(phone.refused).toBeGreaterThan(2));
  const network = await root.get("network");
  expect(network.warnings).toEqual([`Alarms cannot be posted, and wait: http://${phone.host} answers 503`]);
  await root.stop("SIGKILL");

  phone.status = 200;
  const again = await restart();
  await eventually(() => expect(phone.posts).toHaveLength(1));
  expect((await again.rum("alarms", "--acknowledge", "1")).stdout).toMatch(
    /^1 .* yes +<b>Kühl "1": level is 9, above 5$/m,
  );
  measure("2");
  await eventually(() => expect(phone.posts).toHaveLength(2));
  expect(phone.posts).toMatchObject([
    { id: 1, state: "raised", node: NAME, value: 9, path: "/s3cret?auth=s3cret" },
    {
      id: 1,
      state: "cleared",
      headers: { authorization: `Basic ${btoa("ann:s3cret")}`, "x-template": "yes" },
    },
  ]);
  const entries = await again.get("log");
  expect(entries.filter(({ kind }) => kind === "started")[1].text).toContain("It had ended without warning");
  expect(JSON.stringify([entries, network, root.output, again.output])).not.toContain("s3cret");

  await again.stop();
  for (const words of [
    ["backup", "copy", "--data", "hub"],
    ["restore", "copy", "--data", "new"],
  ])
    expect(await run([...RUM, ...words], { cwd })).toMatchObject({ status: 0 });
  const restored = await (await restart("new")).get("log");
  expect(restored.slice(0, entries.length)).toEqual(entries);
  expect(restored.slice(entries.length).map(({ kind }) => kind)).toContain("stopped");
});

test("a limit from the API shows on MQTT, in Home Assistant and in the metrics", async (context) => {
  needs(context, "mosquitto");
  const broker = await mosquitto();
  const mqtt = await listener(broker.url);
  const { root, measure, send } = await site("--mqtt", broker.url, "--mqtt-site", "s");
  const [id, last] = ["0200000000000002", (topic) => JSON.parse(mqtt.on(topic).at(-1))];
  const limit = await send("POST", "limits", { node: NAME, point: "level", below: 0, hysteresis: 1 });
  expect(limit).toMatchObject({ status: 200, watching: [1], configured: false });
  measure("-3");
  await eventually(() =>
    expect(last(`rum/s/${id}/alarms/active`)).toMatchObject({ count: 1, alarms: [{ value: -3 }] }),
  );
  expect(last(`homeassistant/binary_sensor/rum_s_${id}/_alarm/config`)).toMatchObject({
    state_topic: `rum/s/${id}/alarms/active`,
    availability: [{ topic: "rum/s/status" }],
  });
  const metrics = await (await globalThis.fetch(`http://127.0.0.1:${root.web}/metrics`)).text();
  expect(metrics).toMatch(
    /^rum_alarms 1\n[^]*^rum_alarm\{kind="limit",.*point="level",.*acknowledged="false"\} 1$/m,
  );
  expect(await send("DELETE", `limits/${limit.id}`)).toEqual({ status: 204 });
  await eventually(() => expect(last(`rum/s/${id}/alarms/active`)).toEqual({ count: 0, alarms: [] }));
  expect(mqtt.on(`rum/s/${id}/alarms/event`).map((text) => JSON.parse(text).state)).toEqual([
    "raised",
    "cleared",
  ]);

  await root.rum("set", "1", "valve", "on");
  await mqtt.client.publishAsync(`rum/s/${id}/command/valve`, "off");
  const writers = async () => (await root.get("log?node=1&kind=write")).flatMap(({ by }) => by ?? []);
  await eventually(async () => expect(await writers()).toEqual(["the API from 127.0.0.1", "an MQTT client"]));
  await root.rum("set", "1", "level-interval", "2");
  expect(await writers()).toHaveLength(3);
  await broker.stop();
  await eventually(async () => expect((await root.get("log?kind=trouble")).at(-1).text).toMatch(/^MQTT at /));

  for (const [method, path, body, status, cause] of [
    ["POST", "limits", { node: "1", point: "levl", above: 1 }, 404, "level"],
    ["POST", "limits", { node: "1", point: "level" }, 400, "exactly one of"],
    ["POST", "limits", { node: "1", point: "valve", above: 1 }, 400, "needs equal"],
    ["POST", "alarms/9/acknowledge", {}, 404, "no active alarm"],
    ["GET", "log?since=yesterday", undefined, 400, "since: must be a time"],
  ])
    expect(await send(method, path, body)).toMatchObject({ status, error: expect.stringContaining(cause) });
  expect(await root.rum("log", "--since", "2027-02-30")).toMatchObject({ status: 2 });
});

test.each([
  [["--limit", "level"], 'must be like "Freezer/temperature>-15"'],
  [["--limit", "level>warm"], "warm"],
  [["--notify", "ntfy.sh/s3cret"], "begins with http"],
])("%j is refused", async (options, cause) => {
  const { status, stderr } = await run([...RUM, "coordinator", ...ANY_PORTS, ...options]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect(stderr).not.toContain("s3cret");
});

describe.each(["coordinator", "member"])("the unit of a %s", (name) => {
  const file = `${ROOT}systemd/rum-${name}.service`;

  test("passes systemd's own check", async (context) => {
    needs(context, "systemd-analyze");
    expect(await run(["systemd-analyze", "verify", file])).toEqual({ status: 0, stdout: "", stderr: "" });
  });

  test("has a command that runs, stops cleanly, and is restarted while its dongle is missing", async () => {
    const [folder, unit] = [scratch(), readFileSync(file, "utf8")];
    const line = /^ExecStart=\S+ rum (.*)/m
      .exec(unit)[1]
      .replace("${ROLE}", /^Environment=ROLE=(.*)/m.exec(unit)?.[1]);
    const command = [...RUM, ...line.replace(/%[dS]/g, folder).split(" ")];
    const ports = name === "coordinator" ? "web: 0\ntelnet: 0\nzep: 0\n" : "zep: 9\n";
    writeFileSync(`${folder}/config.yaml`, ports);
    const service = start(command);
    await service.until(/started as/);
    expect(await service.stop("SIGTERM")).toBe(0);
    writeFileSync(`${folder}/config.yaml`, `${ports.replace(/zep.*\n/, "")}rcp: ${folder}/ttyUSB9\n`);
    expect(await run(command)).toMatchObject({ status: 1 });
  });
});
