import { causeOf, definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import { macService } from "@rum-mesh/mac";
import { type Points, pointsService, type PointValue } from "@rum-mesh/points";
import type { Output, SensorPointsOptions } from "./api";
import { Sampler } from "./sampler";

/** Makes any number of inputs readings, each with its own interval, and outputs controls, each with its safe state. */
export function sensorPoints({
  inputs = [],
  outputs = [],
}: SensorPointsOptions): Plugin<typeof macService | typeof pointsService> {
  return definePlugin({
    name: "sensorPoints",
    needs: [macService, pointsService],
    setup(context) {
      const { mac, clock, warn } = context;
      const samplers = inputs.map((input) => new Sampler(context, input));
      const controls = outputs.map((output) => ({ ...output, set: declare(context, output) }));
      async function makeSafe(): Promise<void> {
        const writes = controls.map(async ({ name, safe, set }) => {
          if (safe === undefined) return;
          await set(safe).catch((error: unknown) => warn(`"${name}" cannot be made safe: ${causeOf(error)}`));
        });
        await Promise.all(writes);
      }
      // After a mere change of parent it is in the network again by then.
      const leaving = clock.timer(() => void (mac.network ?? makeSafe()));
      mac.on("left", () => leaving.start(0));
      return {
        async start() {
          for (const { set, initial } of controls) await set(initial);
          for (const sampler of samplers) sampler.start();
        },
        stop() {
          for (const sampler of samplers) sampler.stop();
          return makeSafe();
        },
      };
    },
  });
}

/** Writes keep their order, so that a slow one cannot undo the safe state. */
function declare(
  { points }: NodeContext & { readonly points: Points },
  output: Output,
): (value: PointValue) => Promise<void> {
  let last: Promise<unknown> = Promise.resolve();
  const set = (value: PointValue): Promise<void> => {
    const writing = last.then(async () => {
      await output.write(value);
      control.publish(value);
    });
    last = Promise.allSettled([writing]);
    return writing;
  };
  const control = points.control(output.name, output.spec, set);
  return set;
}
