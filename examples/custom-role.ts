// A plugin of your own, and a node role made with it: a sleeping doorbell that tells the coordinator when it is rung.
import { createNode, definePlugin, defineService } from "@rum-mesh/core";
import { type Board, seconds } from "@rum-mesh/hal";
import { COORDINATOR, coordinator, endNode, macService } from "@rum-mesh/mac";
import { createSimulation } from "@rum-mesh/sim";

const RING = 64; // Data types from 64 are free for applications.
const doorbellService = defineService<"doorbell", { rings: number }>("doorbell", "doorbell()");

const doorbell = () =>
  definePlugin({
    name: "doorbell",
    needs: [macService],
    provides: [doorbellService],
    setup({ board, mac }) {
      const [state, port] = [{ rings: 0 }, mac.port(RING)];
      const stop = board.button?.onPress(() => port.send(COORDINATOR, Uint8Array.of(++state.rings)));
      return { doorbell: state, stop };
    },
  });

const doorbellNode = (board: Board) =>
  createNode({ board, plugins: [endNode({ sleep: { period: seconds(60) } }), doorbell()] });

const sim = createSimulation();
const porch = sim.addBoard({ at: [20, 0] });
const hall = createNode({ board: sim.addBoard({ at: [0, 0] }), plugins: [coordinator()] });
const bell = doorbellNode(porch);
hall.mac.port(RING, ({ origin, payload }) => console.log(`Node ${origin} rang, time ${payload.join()}`));

await Promise.all([hall.start(), bell.start()]);
await sim.run(seconds(10));
porch.button.press();
await sim.run(seconds(1));
console.log(`The bell counts ${bell.doorbell.rings}`);
