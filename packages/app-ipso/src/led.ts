import type { Led } from "@rum-mesh/hal";
import type { Points, PointSpec } from "@rum-mesh/points";

export const LED = { name: "led", spec: { type: "boolean", label: "LED" } satisfies PointSpec } as const;

/** Makes the LED a control, and gives one whose changes are published. A plugin's point of that name takes its place. */
export function declareLed(points: Points, led: Led): Led {
  const control = points.control(
    LED.name,
    { ...LED.spec, givesWay: true, initial: led.on },
    (on) => (led.on = on),
  );
  return {
    get on() {
      return led.on;
    },
    set on(on) {
      control.publish((led.on = on));
    },
  };
}
