import { type Clock, type Led, seconds, type Timer } from "@rum-mesh/hal";
import type { Points, PointSpec } from "@rum-mesh/points";

export const LED = { name: "led", spec: { type: "boolean", label: "LED" } satisfies PointSpec } as const;

/** Other plugins can switch the board's LED, and it does not say when. */
const LOOK = seconds(5);

/** Makes the LED a control, and gives one whose changes are published. A plugin's point of that name takes its place. */
export function declareLed(points: Points, clock: Clock, led: Led): Led {
  const control = points.control(
    LED.name,
    { ...LED.spec, givesWay: true, initial: led.on },
    (on) => (led.on = on),
  );
  const timer: Timer = clock
    .timer(() => {
      if (led.on !== control.value) control.publish(led.on);
      timer.start(LOOK);
    })
    .start(LOOK);
  return {
    get on() {
      return led.on;
    },
    set on(on) {
      control.publish((led.on = on));
    },
  };
}
