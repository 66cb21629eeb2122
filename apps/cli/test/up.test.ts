import { expect, test } from "vitest";
import { namespace, RUM, run, start } from "#support/command";
import { needs } from "#support/needs";
import { serve } from "#support/serving";

const END_NODE = "2001:db8:1e1:1:baad:ff:fe00:5";

async function chainOnTun(inside) {
  const network = start(inside(...RUM, "up", "chain.yaml", "--tun", "rum0"));
  await network.until(/Ctrl-C/);
  return network;
}

test("with no argument it shows the app note's nodes joining, their tree, and what to try", async () => {
  const network = await serve(["up"]);
  await network.until(/Ctrl-C/);
  expect(network.output).toMatch(/E2 joined R2 as address \d, 3 hops/);
  expect(network.output).toMatch(/└─ E2 +end node +\d +2001:db8:1e1:1:baad:ff:fe00:\d/);
  expect(network.output).toContain("--tun rum0");
  expect(await network.stop()).toBe(0);
});

test("the system's ping and nc reach a node five hops away, and Ctrl-C leaves nothing behind", async (context) => {
  needs(context, "root", "ip", "ping", "nc");
  const inside = await namespace();
  const network = await chainOnTun(inside);

  expect((await run(inside("ping", "-6", "-c", "20", "-i", "0.2", END_NODE))).stdout).toContain(
    "20 packets transmitted, 20 received",
  );
  expect((await run(inside("nc", "-u", "-w", "2", END_NODE, "61616"), { input: "T\n" })).stdout).toMatch(
    /^T\d\d\.\d\n$/,
  );
  expect((await run(inside("ping", "-6", "-c", "1", `${END_NODE}0`))).stdout).toContain(
    "Address unreachable",
  );
  expect((await run(inside("ping", "-6", "-c", "1", "-t", "1", END_NODE))).stdout).toContain("Time exceeded");

  expect(await network.stop()).toBe(0);
  expect((await run(inside("sh", "-c", "ip address; ip -6 route show table all"))).stdout).not.toMatch(
    /rum0|2001:db8/,
  );
});

test("a device that was there before is left as it was", async (context) => {
  needs(context, "root", "ip");
  const inside = await namespace();
  await run(inside("ip", "tuntap", "add", "rum0", "mode", "tun"));
  await (await chainOnTun(inside)).stop();
  const { stdout } = await run(inside("sh", "-c", "ip address; ip -6 route show table all"));
  expect([stdout.includes("rum0"), stdout.includes("2001:db8")]).toEqual([true, false]);
});

test("a device that is in use, or is removed, ends the command with the cause", async (context) => {
  needs(context, "root", "ip");
  const inside = await namespace();
  const network = await chainOnTun(inside);
  expect((await run(inside(...RUM, "up", "chain.yaml", "--tun", "rum0"))).stderr).toContain(
    "another program is using it",
  );
  await run(inside("ip", "link", "delete", "rum0"));
  expect([await network.ended(), network.output]).toEqual([1, expect.stringContaining("rum0 was removed")]);
});

test("--tun without the privilege says how to get it", async (context) => {
  needs(context, "root", "ip", "setpriv");
  const inside = await namespace();
  const { status, stderr } = await run(
    inside("setpriv", "--bounding-set=-net_admin", ...RUM, "up", "chain.yaml", "--tun", "rum0"),
  );
  expect([status, stderr]).toEqual([1, expect.stringMatching(/CAP_NET_ADMIN.*sudo/)]);
});
