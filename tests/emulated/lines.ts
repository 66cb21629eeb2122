// Runs in the emulator: a user's own program, in which each press of a button turns two LEDs on or off.
import { linuxBoard, realClock } from "@rum-mesh/board-linux";
import { zepRadio } from "@rum-mesh/radio-zep";

const board = linuxBoard({
  radio: zepRadio({ clock: realClock() }),
  leds: [5, { line: 6, activeLow: true }],
  button: 7,
});
let presses = 0;
board.button.onPress(() => {
  for (const led of board.leds) led.on = !led.on;
  console.log(`press ${++presses}`);
});
process.once("SIGTERM", () => board.close());
console.log("ready");
