import { ipso, ipsoControls } from "@rum-mesh/app-ipso";
import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { udpService } from "@rum-mesh/ipv6";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { describe, expect, test } from "vitest";
import { line } from "#support/applications";

/** As Atmel's firmware does, it answers for its LED and declares nothing. */
const FIRMWARE = {
  name: "firmware",
  needs: [udpService],
  setup({ udp, board: { leds } }) {
    udp.bind(61616, (message) => {
      const [, digit] = /^A([01])?/.exec(toLatin1(message.payload));
      if (digit) leds[0].on = digit === "1";
      message.reply(fromLatin1(`A${Number(leds[0].on)}\n`));
    });
    return {};
  },
};

async function chain(plugins) {
  const network = createNetwork(
    parseScenario(`network: { channel: 20 }
nodes: [{ name: C, role: coordinator }, { name: R, role: router }, { name: E, role: end, compression: hc01 }]
links: [[C, R], [R, E]]`),
    { plugins: ({ name }) => (name === "E" ? plugins() : []) },
  );
  const pass = (time) => network.simulation.run(seconds(time));
  await pass(60);
  const registry = () => network.coordinator.stack.registry;
  return {
    ...{ network, pass, registry },
    hardware: () => network.node("E").board.leds[0],
    control: () =>
      registry()
        .points(2)
        .find(({ name }) => name === "led"),
  };
}

describe.each([
  ["our node", () => [ipso()]],
  ["Atmel's", () => [FIRMWARE]],
])("the LED of %s", (_, plugins) => {
  test("is pending behind a router that is off, over a restart too, and then confirmed", async () => {
    const { network, pass, registry, hardware, control } = await chain(plugins);
    network.powerOff("R");
    void registry().write(2, "led", true);
    await pass(300);
    network.powerOff("C");
    await pass(1);
    network.powerOn("C");
    await pass(5);
    expect(control()).toMatchObject({ value: undefined, write: { state: "pending" } });
    network.powerOn("R");
    await pass(400);
    expect([control(), hardware().on]).toMatchObject([{ value: true, write: { state: "confirmed" } }, true]);
  });

  test.each(["C", "E"])("is read back after %s restarts", async (name) => {
    const { network, pass, registry, hardware, control } = await chain(plugins);
    await network.simulation.settle(registry().write(2, "led", true));
    network.powerOff(name);
    hardware().on = false;
    await pass(1);
    network.powerOn(name);
    await pass(120);
    expect(control().value).toBe(false);
  });
});

test("a node that does not answer a read of its LED gets no control", async () => {
  const { pass, control } = await chain(() => []);
  await pass(300);
  expect(control()).toBeUndefined();
});

test("a board with no LED has no such control, and does not claim one over UDP", async () => {
  const { hub, sim, say } = await line({
    hub: () => [ipsoControls()],
    node: () => [ipso()],
    equip: { leds: [] },
  });
  await sim.run(seconds(60));
  expect([hub.registry.points(1), hub.offers.actions[0].obstacle(1)]).toEqual([[], "has no LED"]);
  expect(await say(61616, "A")).toBe("\xffA");
});
