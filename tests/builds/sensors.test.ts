import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { eventually, serve, terminal } from "#support/serving";
import { folderWith } from "#support/plugins";
import { RUM, run, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { listener, mosquitto } from "#support/broker";

async function network(context) {
  needs(context, "mosquitto");
  const { url } = await mosquitto();
  const root = await serve([
    "coordinator",
    "--zep",
    "0",
    "--channel",
    "20",
    "--data",
    scratch(),
    "--mqtt",
    url,
    "--mqtt-site",
    "s",
  ]);
  const options = [
    "--zep",
    await root.zep(),
    "--channel",
    "20",
    "--eui64",
    "02:00:00:00:00:00:00:02",
    "--interval",
    "1s",
  ];
  const values = async () =>
    Object.fromEntries(
      (await root.get("nodes/1/points")).map(({ name, value, unit, stale }) => [
        name,
        stale ? "stale" : [value, unit].join(" ").trim(),
      ]),
    );
  return {
    root,
    mqtt: await listener(url),
    node: (cwd, ...args) => start([...RUM, "router", ...options, ...args], { cwd }),
    shows: (wanted) => eventually(async () => expect(await values()).toEqual(wanted)),
  };
}

test("a node reports files of every kind and switches one, and a file that goes is stale in every view", async (context) => {
  const { root, mqtt, node, shows } = await network(context);
  const cwd = folderWith({
    "sys/class/hwmon/hwmon0/name": "ina",
    "sys/class/hwmon/hwmon0/in0_input": "3300",
    t: "21,5",
    h: "60",
    "etc/ec": "14",
    "etc/door": "open",
    "etc/fan": "",
    "etc/pump": "",
  });
  writeFileSync(
    `${cwd}/etc/node.yaml`,
    `sensor: [temperature=../t, humidity=../h, auto=../sys, { name: door, file: door, type: boolean },
  { name: ec, file: ec, unit: µS/cm, scale: 10, offset: 1 }]
output: [pump=pump, { name: fan, file: fan, min: 0, max: 255, initial: 40, safe: 255 }]`,
  );
  const router = node(cwd, "--config", "etc/node.yaml");
  const all = {
    reading: "21.5 degC",
    humidity: "60 %",
    "ina-in0": "3.3 V",
    door: "true",
    ec: "141 µS/cm",
    pump: "false",
    fan: "40",
  };
  await shows(all);
  await root.rum("set", "1", "pump", "on");
  const written = () => ["pump", "fan"].map((file) => readFileSync(`${cwd}/etc/${file}`, "utf8"));
  expect(written()).toEqual(["1\n", "40\n"]);

  for (const file of ["t", "h"]) rmSync(`${cwd}/${file}`);
  await router.until(/"temperature" has no reading: \S*\/t: no such file/);
  await shows({ ...all, pump: "true", reading: "stale", humidity: "stale" });
  await mqtt.sees("rum/s/0200000000000002/reading", expect.stringContaining('"value":null'));
  expect((await root.rum("nodes")).stdout).toContain("stale");
  expect([await router.stop(), written()]).toEqual([0, ["1\n", "255\n"]]);
});

test("sensors that are missing at the start come later, and each has an interval that can be set", async (context) => {
  const { root, mqtt, node, shows } = await network(context);
  const cwd = folderWith({
    valve: "",
    pwm1: "",
    meter: "12.5",
    "node.yaml": `sensor: [soil=soil, auto=sys, { name: water, file: meter, kind: water, unit: m3 }]
output: [valve=valve, { name: fan, file: pwm1, min: 0, max: 255, initial: 80 }]`,
  });
  node(cwd, "--config", "node.yaml");
  const rest = { water: "12.5 m3", valve: "false", fan: "80" };
  await shows({ ...rest, soil: "stale" });
  writeFileSync(`${cwd}/soil`, "Failed to read DHT-22");
  await eventually(async () => expect((await root.rum("points", "1")).stdout).toMatch(/stale: .*DHT-22/));
  writeFileSync(`${cwd}/soil`, "31");
  mkdirSync(`${cwd}/sys/class/power_supply/BAT0`, { recursive: true });
  writeFileSync(`${cwd}/sys/class/power_supply/BAT0/capacity`, "87");
  await eventually(async () => expect((await root.get("nodes/1")).battery).toBe(87));
  await shows({ ...rest, soil: "31", "bat0-capacity": "87 %" });

  expect((await root.rum("set", "1", "water-interval", "30")).stdout).toContain("is confirmed");
  expect((await root.rum("points", "1")).stdout).toMatch(/water +12.5 m3 \(total\).* 30 s/);
  expect((await root.rum("set", "1", "fan", "80.001")).stderr).toContain("steps of 1");
  expect((await root.rum("nodes")).stdout).toMatch(/\d s +87% +\d+\.\d+\.\d+/);
  await mqtt.sees("rum/s/0200000000000002/water", expect.stringContaining('"total":true'));
  const metrics = await (await fetch(`http://127.0.0.1:${root.web}/metrics`)).text();
  expect(metrics).toMatch(/^rum_point_total\{.*"water".* 12.5$/m);
});

test.for([["Repeater", "--app", "none"], ["PlainRouter"]])(
  "a node with --name %s has that whole name",
  async ([name, ...more], context) => {
    const { root, node } = await network(context);
    node(scratch(), "--name", name, ...more);
    await eventually(async () =>
      expect(await root.get("nodes/1")).toMatchObject({ name, started: expect.any(String) }),
    );
  },
);

test("a lamp with initial: last is on again after its node restarts, and needs a data folder", async (context) => {
  const { root, node, shows } = await network(context);
  const cwd = folderWith({
    lamp: "",
    "node.yaml": "output: [{ name: lamp, file: lamp, initial: last, safe: off }]",
  });
  const lamp = () => readFileSync(`${cwd}/lamp`, "utf8");
  const forgetful = node(cwd, "--config", "node.yaml");
  expect([await forgetful.ended(), forgetful.output]).toEqual([2, expect.stringContaining("needs --data")]);

  const first = node(cwd, "--config", "node.yaml", "--data", "data");
  await shows({ lamp: "false" });
  expect((await root.rum("set", "1", "lamp", "on", "--expires", "5min")).stdout).toContain("is confirmed");
  expect([await first.stop(), lamp()]).toEqual([0, "0\n"]);
  node(cwd, "--config", "node.yaml", "--data", "data");
  await eventually(() => expect(lamp()).toBe("1\n"));
  await shows({ lamp: "true" });
});

test("a node with only a hygrometer makes no temperature up", async (context) => {
  const { node, shows, root } = await network(context);
  node(folderWith({ h: "60" }), "--sensor", "humidity=h");
  await shows({ reading: "60 %RH" });
  expect(await root.rum("set", "1", "led", "on")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('has no control "led"'),
  });
  expect((await root.rum("udp", "1", "61616", "H")).stdout).toContain("H60.0");
});

test("a node with no sensor says in every view that its temperature is made up", async (context) => {
  const { root, mqtt, node } = await network(context);
  node(scratch());
  await mqtt.sees("rum/s/0200000000000002/reading", expect.stringContaining('"madeUp":true'));
  await mqtt.sees(
    "homeassistant/sensor/rum_s_0200000000000002/reading/config",
    expect.stringContaining("(made up)"),
  );
  const page = async (path) => (await fetch(`http://127.0.0.1:${root.web}/${path}`)).text();
  for (const path of [
    "metrics",
    "api/nodes/1",
    "api/nodes/1/readings",
    "api/nodes/1/readings.csv",
    "api/nodes/1/points.csv",
  ])
    expect(await page(path), path).toMatch(/made_up="true"|"madeUp":true|\(made up\)/);
  expect((await root.rum("nodes")).stdout).toContain("degC (made up)");
  const console = terminal(root.telnet);
  console.type("o");
  await eventually(() => expect(console.shown).toContain("degC (made up)"));
});

test.each([
  [["--sensor", "t"], 2, '"t" is not a name, = and a file'],
  [["--sensor", "soil=."], 1, "Cannot read the sensor . (EISDIR)"],
  [["--sensor", "soil=gpio:x"], 2, "--sensor: "],
  [["--sensor", "2nd=t"], 2, "with a letter first"],
  [["--sensor", "a=t", "--sensor", "a=t"], 2, 'has a point "a" already'],
  [["--output", "fan=gone"], 2, "needs a file that is there"],
])("%j is refused", async (args, status, message) => {
  expect(await run([...RUM, "router", ...args], { cwd: folderWith({ t: "1" }) })).toMatchObject({
    status,
    stderr: expect.stringContaining(message),
  });
});
