import { debugText, textConsole } from "@rum-mesh/app-console";
import { ipso } from "@rum-mesh/app-ipso";
import { sensor, sensorCollector } from "@rum-mesh/app-sensor";
import { encodeTftp, tftp, tftpClient } from "@rum-mesh/app-tftp";
import { fromLatin1 } from "@rum-mesh/bytes";
import { memoryFlash, seconds, seededRandom } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { addressOf } from "#support/internet";
import { firmware, line } from "#support/applications";
import { encodeSensorMessage } from "../../packages/app-sensor/src/codec";

const SENSOR = [
  { kind: "set-name", name: "porch" },
  { kind: "reading-request", tenths: 50 },
  { kind: "reading", address: 1, value: "1.5e10", units: "degC", name: "porch" },
  { kind: "calibration-point", index: 0, value: "1e300" },
  { kind: "calibration-point", index: 1, value: "-1e-300" },
].map(encodeSensorMessage);
const TFTP = [
  { kind: "write-request", file: "a", mode: "octet", options: new Map([["blksize", "8"]]) },
  { kind: "data", block: 1, bytes: fromLatin1("\x89RUMIMG\x01") },
  { kind: "data", block: 2, bytes: firmware(8) },
  { kind: "error", code: 0, message: "stop" },
].map(encodeTftp);
const IPSO = ["HTLA1A\n", "D2001:db8:1e1::9\n", "BST\n", "H\n", "G\n"].map(fromLatin1);
const KEYS = ["p1\r", "Tr\r1\r", "n1\rx\r", "C1\r1\r2\r", "s1\rhi\x14", "\x1b[A\x7f\x03"].map(fromLatin1);

test("mutated requests and keys leave every application working", async () => {
  const random = seededRandom(3);
  const mutated = (samples) =>
    samples[random.below(samples.length)]
      .map((byte) => (random.below(12) === 0 ? random.below(256) : byte))
      .slice(0, random.below(8) === 0 ? random.below(8) : undefined);

  let type;
  const terminal = { write() {}, read: (onData) => (type = onData), close() {} };
  const flash = memoryFlash(1000);
  const { sim, hub, node, exchange, say } = await line({
    hub: () => [
      sensorCollector(),
      tftpClient(),
      textConsole({ ports: [{ port: { open: (accept) => accept(terminal), close() {} } }] }),
    ],
    node: () => [sensor(), ipso(), tftp(), debugText()],
    equip: { flash },
  });
  const warnings = [];
  hub.on("warning", (warning) => warnings.push(warning));

  const wait = seconds(0.03);
  for (let i = 0; i < 300; i++) {
    for (const [port, samples] of [
      [69, TFTP],
      [61616, IPSO],
      [61617, IPSO],
      [61618, IPSO],
      [61619, SENSOR],
    ])
      await exchange(port, mutated(samples), { wait });
    void node.udp.send(addressOf(0), 61619, mutated(SENSOR));
    node.mac.port(random.below(2) ? 1 : 7).send(0, mutated([...SENSOR, ...KEYS]));
    // Without the keys that would end the session or move the network.
    type(mutated(KEYS).filter((byte) => !"Qc\x04".includes(String.fromCharCode(byte))));
  }
  type(fromLatin1("\x03"));
  await sim.run(seconds(60));

  expect(Object.keys(node.drops)).toEqual(
    expect.arrayContaining(["truncated-sensor-message", "unknown-tftp-opcode"]),
  );
  expect(warnings).toEqual([]);
  expect(await say(61616, "A0A\n")).toBe("A0\n");
  await sim.settle(hub.sensors.calibrate(1, 0, 5), seconds(10));
  await sim.settle(hub.sensors.setInterval(1, seconds(1)), seconds(10));
  expect(hub.sensors.lastReading(1).value).toBeCloseTo(5, 1);
  await sim.settle(hub.tftp.upload(1, firmware(300)), seconds(60));
  expect(flash.image).toEqual(firmware(300));
});
