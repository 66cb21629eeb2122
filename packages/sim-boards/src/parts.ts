import type { BoardDescription, SensorName } from "@rum-mesh/board-spec";
import type { Board, Flash } from "@rum-mesh/hal";

/** The plain simulated board, with only the LEDs, button, sensors and flash that the described one has. */
export function withPartsOf(description: BoardDescription, plain: Board): Board {
  const { leds, button, display, sensors, flashSize } = description;
  return {
    ...plain,
    leds: Array.from({ length: leds.length + Number(display) }, () => ({ on: false })),
    button: button || display ? plain.button : undefined,
    sensors: Object.fromEntries(
      (Object.keys(sensors) as SensorName[]).map((name) => [name, plain.sensors?.[name]]),
    ),
    // The running image and the next share the flash.
    flash: plain.flash && limited(plain.flash, Math.floor(flashSize / 2)),
  };
}

function limited(flash: Flash, capacity: number): Flash {
  return {
    capacity: Math.min(capacity, flash.capacity),
    erase: () => flash.erase(),
    append: (bytes) => flash.append(bytes),
    commit: () => flash.commit(),
    restart: () => flash.restart(),
  };
}
