import { causeOf, definePlugin, type Plugin } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { macService } from "@rum-mesh/mac";
import { type OwnPoints, pointsService } from "@rum-mesh/points";
import type { Output, SensorPointsOptions } from "./api";
import { Sampler } from "./sampler";

const LOOK_FOR_INPUTS = seconds(5);

/**
 * Makes any number of inputs readings, each with its own interval, and outputs controls, each with its safe state.
 *
 * @throws RangeError for an output with `initial: "last"` that would have no state at its first start.
 */
export function sensorPoints({
  inputs = [],
  outputs = [],
  discover,
}: SensorPointsOptions): Plugin<typeof macService | typeof pointsService> {
  const unsure = outputs.find(
    (each) => keepsState(each) && each.safe === undefined && each.spec.type !== "boolean",
  );
  if (unsure)
    throw new RangeError(
      `The output ${unsure.name} has no last state at its first start: give it one, as safe`,
    );
  return definePlugin({
    name: "sensorPoints",
    needs: [macService, pointsService],
    setup(context) {
      const { mac, clock, points, warn } = context;
      const samplers = inputs.map((input) => new Sampler(context, input));
      const controls = outputs.map((output) => declare(points, output));
      async function makeSafe(how: "write" | "writeUntilRestart"): Promise<void> {
        const writes = controls.map(async ({ name, safe, control }) => {
          if (safe === undefined) return;
          await control[how](safe).catch((error: unknown) =>
            warn(`"${name}" cannot be made safe: ${causeOf(error)}`),
          );
        });
        await Promise.all(writes);
      }
      const looking = clock.timer(() => {
        for (const sampler of look()) sampler.start();
      });
      function look(): Sampler[] {
        if (!discover) return [];
        looking.start(LOOK_FOR_INPUTS);
        const found = discover().flatMap((input) => {
          try {
            return new Sampler(context, input);
          } catch (error) {
            warn(`"${input.name}" is left out: ${causeOf(error)}`);
            return [];
          }
        });
        samplers.push(...found);
        for (const sampler of found) sampler.offerInterval();
        return found;
      }
      // After a mere change of parent it is in the network again by then.
      const leaving = clock.timer(() => void (mac.network ?? makeSafe("write")));
      let isStopping = false;
      mac.on("left", () => isStopping || leaving.start(0));
      return {
        async start() {
          // Other plugins have declared theirs by now, so these settings take only the room that is left.
          for (const sampler of samplers) sampler.offerInterval();
          look();
          for (const { begin } of controls) await begin();
          for (const sampler of samplers) sampler.start();
        },
        stop() {
          isStopping = true;
          looking.stop();
          for (const sampler of samplers) sampler.stop();
          return makeSafe("writeUntilRestart");
        },
      };
    },
  });
}

function keepsState({ spec, initial }: Output): boolean {
  return initial === "last" && !(spec.type === "choice" && spec.choices.includes(initial));
}

function declare(points: OwnPoints, output: Output) {
  const { name, spec, initial, safe } = output;
  const isLasting = keepsState(output);
  const control = points.control(name, { ...spec, ...(isLasting && { initial }) }, (value) =>
    output.write(value),
  );
  async function begin(): Promise<void> {
    if (!isLasting) return control.write(initial);
    await control.idle();
    // None was stored, or the output has refused it, as when its range has changed.
    if (control.value === undefined) await control.write(safe ?? false);
  }
  return { name, safe, control, begin };
}
