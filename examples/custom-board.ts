// A board of your own. Give a driver an SPI bus and three pins, add your parts, and any node runs on it.
import { createNode } from "@rum-mesh/core";
import { type Board, memoryStorage, seconds } from "@rum-mesh/hal";
import { coordinator, endNode } from "@rum-mesh/mac";
import { at86rf231 } from "@rum-mesh/radio-at86rf231";
import { createSimulation } from "@rum-mesh/sim";
import { createChipModel } from "@rum-mesh/sim-at86rf2xx";

// Your platform supplies these six. Here they come from the simulator and its model of the chip.
const sim = createSimulation();
const site = sim.addBoard({ at: [30, 0] });
const { clock, random } = site;
const { spi, rst, slpTr, irq } = createChipModel({
  ...site,
  part: "at86rf231",
  phy: "oqpsk-2450",
  antenna: sim.antennaOf(site),
});

const thermometer = { read: () => 19 };
const board: Board = {
  eui64: 0x0200_0000_0000_00aan,
  clock,
  random,
  radio: at86rf231()({ spi, rst, slpTr, irq, clock, random }),
  storage: memoryStorage(),
  sensors: { temperature: thermometer },
};

const root = createNode({ board: sim.addBoard({ at: [0, 0] }), plugins: [coordinator()] });
const leaf = createNode({ board, plugins: [endNode()] });
root.mac.on("data", ({ origin, payload }) => console.log(`Node ${origin} measures ${payload.join()} °C`));
leaf.mac.on("joined", () => void leaf.mac.send(0, Uint8Array.of(thermometer.read())));

await sim.settle(Promise.all([root.start(), leaf.start()]));
await sim.run(seconds(10));
