import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import process from "node:process";
import { expect, onTestFinished, test } from "vitest";
import { namespace, RUM, rum, run, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { ANY_PORTS, eventually, pseudoTerminal, serve, udpSocket } from "#support/serving";

async function tcpServer() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address();
}

test.each([
  ["up", "--web", tcpServer],
  ["up", "--telnet", tcpServer],
  ["up", "--zep", udpSocket],
  ["coordinator", "--zep", udpSocket],
])("rum %s %s with a port that is in use fails, and makes no file", async (command, option, occupy) => {
  const [{ port }, folder] = [await occupy(), scratch()];
  const { status, stderr } = await rum(
    command,
    ...ANY_PORTS,
    option,
    String(port),
    "--data",
    `${folder}/data`,
    "--pcap",
    `${folder}/air`,
  );
  expect([status, stderr, readdirSync(folder)]).toEqual([
    1,
    expect.stringMatching(`port ${port}.*in use`),
    [],
  ]);
});

test("the default ports are on loopback, the hints work as they stand, and a second network takes others", async (context) => {
  needs(context, "root", "ip", "ss");
  const inside = await namespace();
  // Started by a package script, it would hint at running that.
  const env = { PATH: process.env.PATH };
  const first = start(inside(...RUM, "up"), { env });
  await first.until(/Ctrl-C/);
  const { stdout } = await run(inside("ss", "-Hlntu"));
  expect(stdout.match(/\S+:\d+/g).sort()).toEqual(["127.0.0.1:2323", "127.0.0.1:8154"]);

  const second = start(inside(...RUM, "up", "chain.yaml"), { env });
  await second.until(/Ctrl-C/);
  expect(second.output).toMatch(/warning: port 2323, .* is in use.*warning: port 8154, .* is in use/s);
  for (const [network, farthest] of [
    [first, "E2"],
    [second, "E"],
  ]) {
    const hints = [...network.output.matchAll(/^ {2}(.* (?:nodes|ping \w|udp \w).*?) +#/gm)].map(
      ([, command]) => command,
    );
    const results = await Promise.all(hints.map((command) => run(inside("sh", "-c", command))));
    expect(results.map(({ status }) => status)).toEqual([0, 0, 0]);
    expect(results[0].stdout).toMatch(new RegExp(`\\b${farthest}\\b`));
  }
});

test("with no options the three builds find each other", async (context) => {
  needs(context, "root", "ip");
  const inside = await namespace();
  const [, ...members] = ["coordinator", "router", "end-node"].map((role) => start(inside(...RUM, role)));
  await Promise.all(members.map((member) => member.until(/has the address/)));
  expect((await run(inside(...RUM, "nodes"))).stdout).toMatch(/router.*end|end.*router/s);
});

test("beyond loopback the API and the console demand the token", async (context) => {
  needs(context, "root", "ip", "curl", "nc");
  const [inside, file] = [await namespace(), `${scratch()}/token`];
  const command = inside(...RUM, "up", "--listen", "0.0.0.0");
  expect(await run(command)).toMatchObject({ status: 2, stderr: expect.stringContaining("needs a token") });

  writeFileSync(file, "sesame\r\n");
  const network = start([...command, "--token-file", file]);
  await network.until(/Ctrl-C/);
  const status = async (...args) =>
    (await run(inside("curl", "-s", "-w", "%{http_code}", ...args, "127.0.0.1:8154/api/nodes"))).stdout.slice(
      -3,
    );
  expect([await status(), await status("-H", "Authorization: Bearer sesame")]).toEqual(["401", "200"]);
  const session = async (input) => (await run(inside("nc", "-N", "127.0.0.1", "2323"), { input })).stdout;
  expect(await session("t\n")).not.toContain("RUM coordinator");
  expect(await session("sesame\n")).toContain("RUM coordinator");
  expect(network.output).not.toContain("sesame");
});

test("the system's telnet sends each key at once to the console", async (context) => {
  needs(context, "telnet", "script");
  const network = await serve(["up"]);
  await network.until(/Ctrl-C/);
  const telnet = start(["script", "-qec", `telnet 127.0.0.1 ${network.telnet}`, "/dev/null"]);
  await telnet.until(/RUM coordinator.*> /s);
  telnet.child.stdin.write("t");
  await telnet.until(/> t.*E2/s);
  telnet.child.stdin.write("Q");
  await telnet.until(/Goodbye.*Connection closed/s);
  expect(telnet.output.match(/> t+/g)).toEqual(["> t"]);
});

test("the console on a serial port begins anew after Q", async (context) => {
  needs(context, "socat");
  const wire = await pseudoTerminal(`${scratch()}/tty`);
  const network = await serve(["up", "--serial", wire.path]);
  await network.until(/Ctrl-C/);
  wire.type("Q");
  await eventually(() => expect(wire.shown).toContain("Goodbye"));
  wire.type("t");
  await eventually(() => expect(wire.shown).toMatch(/Goodbye.*RUM coordinator.*E2/s));
  expect(await network.stop()).toBe(0);
});
