import { CLIENTS, updates } from "@rum-mesh/bench/updates";
import { fromLatin1 } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { encodeTftp } from "@rum-mesh/app-tftp";
import { expect, test } from "vitest";

test.each([1, 2, 3])(
  "loss, duplicates, sleep and power cuts install no wrong image (seed %i)",
  async (seed) => {
    const { installed, wrong } = await updates({ seed, count: 140 });
    expect([wrong, installed > 100]).toEqual([0, true]);
  },
);

test.each(CLIENTS)("%s reaches a node that sleeps through its repeats", async (client) => {
  const tally = await updates({ seed: 1, count: 8, clients: [client], luck: "good", sleep: "15s" });
  expect(tally).toMatchObject({ installed: 8, wrong: 0 });
});

test("a router refuses an end node's image, from our client before it is sent and from any other after", async () => {
  const text = "nodes: [{ name: C, role: coordinator }, { name: R, role: router, at: [9, 0], apps: [tftp] }]";
  const { simulation, coordinator, nodes } = createNetwork(parseScenario(text));
  await simulation.run(seconds(20));
  const [{ tftp, udp }, { stack, board }] = [coordinator.stack, nodes[1]];
  const image = fromLatin1("a program, @rum-image-for:end, and more");
  await expect(tftp.upload(1, image)).rejects.toThrow("for an end node");

  const socket = udp.bind(0, () => {});
  for (const packet of [
    { kind: "write-request", file: "x", mode: "octet", options: new Map([["blksize", "20"]]) },
    { kind: "data", block: 1, bytes: image.slice(0, 20) },
    { kind: "data", block: 2, bytes: image.slice(20) },
  ]) {
    socket.send(stack.ipv6.address, 69, encodeTftp(packet));
    await simulation.run(seconds(1));
  }
  expect([board.flash.image.length, stack.drops["image-role"]]).toEqual([0, 1]);
  expect(await simulation.settle(tftp.update(1, fromLatin1("@rum-image-for:router")))).toBe("restarted");
});
