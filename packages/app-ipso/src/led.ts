import type { Led } from "@rum-mesh/hal";
import type { Points, PointSpec } from "@rum-mesh/points";

export const LED = { name: "led", spec: { type: "boolean", label: "LED" } satisfies PointSpec } as const;

/** Makes the LED a control, and gives one whose changes are published. A point of that name that a plugin has stays. */
export function declareLed(points: Points, led: Led): Led {
  try {
    const control = points.control(LED.name, { ...LED.spec, initial: led.on }, (on) => (led.on = on));
    return {
      get on() {
        return led.on;
      },
      set on(on) {
        control.publish((led.on = on));
      },
    };
  } catch {
    return led;
  }
}
