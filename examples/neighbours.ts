// A message type between neighbours: each node asks the routers that it hears how many children they have.
import { definePlugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { macService, seamsService } from "@rum-mesh/mac";

// Data types from 64 are free for applications.
const [QUESTION, ANSWER] = [64, 65];

export default ({ every = 60 }: { every?: number } = {}) =>
  definePlugin({
    name: "neighbours",
    needs: [macService, seamsService],
    setup({ mac, seams: { messages, member }, clock, drop }) {
      const answers = messages.define(
        ANSWER,
        { scope: "neighbour" },
        ({ origin, payload: [count], rssi }) => {
          if (count === undefined) return drop("truncated-frame");
          console.log(`Node ${mac.network?.address} hears node ${origin} at ${rssi} dBm. Children: ${count}`);
        },
      );
      const questions = messages.define(QUESTION, { scope: "neighbour" }, ({ origin }) =>
        answers.send(origin, Uint8Array.of(Math.min(mac.children().length, 0xff))),
      );

      const timer = clock.timer(() => {
        for (const { address } of member?.candidates() ?? []) questions.send(address, new Uint8Array());
        timer.start(seconds(every));
      });
      return { start: () => void timer.start(seconds(every)) };
    },
  });
