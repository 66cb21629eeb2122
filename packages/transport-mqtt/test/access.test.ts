// A broker that does not let the bridge in, or not everywhere, is named with the remedy.
import { writeFileSync } from "node:fs";
import { bridgeToMqtt } from "@rum-mesh/transport-mqtt";
import { beforeEach, expect, test } from "vitest";
import { listener, mosquitto } from "#support/broker";
import { run, scratch } from "#support/command";
import { needs } from "#support/needs";
import { eventually, serve } from "#support/serving";
import { bridgeOf, SHED, shed, upTo, valuesOn } from "./support";

beforeEach((context) => needs(context, "mosquitto", "openssl"));

/** One that is its own authority. */
async function certificate(name, protection = "-nodes") {
  const folder = scratch();
  const [certFile, keyFile] = [`${folder}/cert.pem`, `${folder}/key.pem`];
  const subject = `-subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
  const request = `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 ${protection} ${subject}`;
  await run([...request.split(" "), "-keyout", keyFile, "-out", certFile]);
  return { certFile, keyFile };
}

async function strictBroker() {
  const [own, client] = [await certificate("broker"), await certificate("gateway")];
  const tls = `certfile ${own.certFile}\nkeyfile ${own.keyFile}\ncafile ${client.certFile}`;
  const broker = await mosquitto(
    scratch(),
    `${tls}\nrequire_certificate true\nuse_identity_as_username true`,
  );
  return { ...broker, url: `mqtts://127.0.0.1:${broker.port}`, caFile: own.certFile, client };
}

async function ruledBroker(rules) {
  const folder = scratch();
  const allow = (rules) => writeFileSync(`${folder}/rules`, `${rules}\nuser listener\ntopic read #\n`);
  allow(rules);
  const broker = await mosquitto(folder, `allow_anonymous true\nacl_file ${folder}/rules`);
  return { ...broker, allow, heard: await listener(broker.url, { username: "listener" }) };
}

test("it logs in with a password, and never tells it", async (context) => {
  needs(context, "mosquitto_passwd");
  const [folder, { certFile: caFile, keyFile }, password] = [
    scratch(),
    await certificate("broker"),
    "hush/#@",
  ];
  await run(["mosquitto_passwd", "-b", "-c", `${folder}/passwords`, "rum", password]);
  const { port } = await mosquitto(
    folder,
    `certfile ${caFile}\nkeyfile ${keyFile}\npassword_file ${folder}/passwords`,
  );
  const url = (login) => `mqtts://${login}@127.0.0.1:${port}`;
  const { network } = await shed();
  for (const [options, outcome] of [
    [{ url: url(`rum:${encodeURIComponent(password)}`), caFile }, /connected/],
    [{ url: url("rum"), password, caFile }, /connected/],
    [{ url: url("rum:hush"), caFile }, /not authorized.*password/i],
    [{ url: url("rum"), password }, /self-signed.*--mqtt-ca/],
  ]) {
    const { notices, told, bridge } = await bridgeOf(network, options);
    await told(outcome);
    await bridge.close();
    expect(notices.join()).not.toContain("hush");
  }
});

test("each way of missing a broker's TLS has its remedy", async () => {
  const [{ url, port, caFile, client }, plain, { network }] = [
    await strictBroker(),
    await mosquitto(),
    await shed(),
  ];
  for (const [options, outcome] of [
    [{ url, caFile, ...client }, /connected/],
    [{ url, caFile }, /wants a client certificate. Give one with --mqtt-cert and --mqtt-key/],
    [{ url, caFile, ...(await certificate("stranger")) }, /does not accept the client certificate/],
    [{ url: `mqtt://127.0.0.1:${port}` }, /takes TLS.*mqtts:\/\//],
    [{ url: `mqtts://127.0.0.1:${plain.port}` }, /TLS. start the URL with mqtt:\/\//i],
    [{ url: `ws://127.0.0.1:${plain.port}` }, /plain MQTT, start the URL with .*mqtt:\/\//],
    [{ url: `wss://127.0.0.1:${plain.port}` }, /TLS. start the URL with mqtt:\/\//i],
  ]) {
    const { notices, bridge } = await bridgeOf(network, options);
    await eventually(() => expect(notices.join()).toMatch(outcome));
    await bridge.close();
    expect(notices.join()).not.toMatch(/ECONNRESET|SSL routines/);
  }
});

test("a client certificate that cannot work is refused at once", async () => {
  const [one, other, locked] = [
    await certificate("a"),
    await certificate("b"),
    await certificate("c", "-passout pass:hush"),
  ];
  for (const [options, refusal] of [
    [{ certFile: one.certFile }, /give both/],
    [{ ...one, keyFile: other.keyFile }, /make no pair/],
    [{ certFile: one.keyFile, keyFile: one.certFile }, /holds no certificate/],
    [{ ...one, keyFile: `${one.keyFile}.gone` }, /Cannot read the key file/],
    [locked, /has a passphrase/],
    [{ ...one, url: "mqtt://127.0.0.1" }, /are for TLS/],
  ])
    await expect(bridgeToMqtt({ url: "mqtts://127.0.0.1", ...options })).rejects.toThrow(refusal);
});

test("rules that allow only rum/# are named, and the readings still flow", async () => {
  const [{ url, heard }, site] = [await ruledBroker("topic readwrite rum/#"), await shed()];
  const { bridge, notices } = await bridgeOf(site.network, { url, site: "a" });
  await site.count(3);
  await eventually(() => expect(valuesOn(heard, `${SHED}/count`)).toEqual(upTo(3)));
  const refusal = expect.stringMatching(/refuses homeassistant\/.*Not authorized.*write homeassistant\/#/);
  expect([notices.slice(1), bridge.warnings]).toEqual([[refusal], [refusal]]);
  expect(bridge.refused).toBeGreaterThan(0);
});

test("readings wait while the rules allow nothing, and one topic that they deny holds up no other", async () => {
  const [broker, site] = [await ruledBroker("topic read #"), await shed()];
  const { bridge } = await bridgeOf(site.network, { url: broker.url, site: "a" });
  await site.count(5);
  site.door.publish(true);
  await site.pass(10);
  await eventually(() => expect(bridge.warnings.join()).toMatch(/refuses rum\/a\//));
  await broker.stop();
  expect(bridge.waiting).toBe(6);

  broker.allow(`topic deny ${SHED}/door\ntopic readwrite #`);
  await broker.start();
  await eventually(() =>
    expect(bridge).toMatchObject({ waiting: 0, warnings: [expect.stringContaining("/door")] }),
  );
  await site.count(5);
  await eventually(() => expect(valuesOn(broker.heard, `${SHED}/count`)).toEqual(upTo(10)));
});

test("a coordinator takes its certificate from its configuration, and shows a broker that is down", async () => {
  const [broker, folder] = [await strictBroker(), scratch()];
  const { url, caFile, client } = broker;
  writeFileSync(
    `${folder}/rum.yaml`,
    JSON.stringify({ mqtt: url, mqttCa: caFile, mqttCert: client.certFile }),
  );
  const root = await serve([
    "coordinator",
    "--zep",
    "0",
    "--config",
    `${folder}/rum.yaml`,
    "--mqtt-key",
    client.keyFile,
  ]);
  const shows = (up, warnings) =>
    eventually(async () => {
      expect(await (await fetch(`http://127.0.0.1:${root.web}/metrics`)).text()).toContain(
        `\nrum_mqtt_up ${up}\n`,
      );
      expect((await root.get("network")).warnings).toEqual(warnings);
    });
  await shows(1, []);
  await broker.stop();
  await shows(0, [expect.stringMatching(/^MQTT at mqtts:.*nothing listens/)]);
  await broker.start();
  await shows(1, []);
});
