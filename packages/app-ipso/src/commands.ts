import type { Led, Sensors } from "@rum-mesh/hal";

const QUANTITIES: Readonly<Record<string, keyof Sensors>> = { T: "temperature", H: "humidity", L: "light" };
/** Comes before a command that the node does not have. */
const UNKNOWN = "\xff";

/** Runs the commands of one datagram to port 61616, and gives the answer to each. */
export function runCommands(text: string, sensors: Sensors, led: Led | undefined): string[] {
  const commands = text.match(/A[^\r\n]|./gs) ?? [];
  return commands.map((command) => {
    if (command === "\r" || command === "\n") return command;
    if (led && command === "A") return led.on ? "A1" : "A0";
    if (led && (command === "A0" || command === "A1")) {
      led.on = command === "A1";
      return "";
    }
    const quantity = QUANTITIES[command];
    const value = quantity && measure(sensors, quantity, 1);
    return value === undefined ? UNKNOWN + command : command + value;
  });
}

/** Packs answers into as few datagrams as hold them, and splits none. */
export function pack(answers: readonly string[], limit: number): string[] {
  const datagrams: string[] = [];
  let current = "";
  for (const answer of answers) {
    if (current.length + answer.length > limit) {
      datagrams.push(current);
      current = "";
    }
    current += answer;
  }
  return [...datagrams, current].filter((datagram) => datagram !== "");
}

/** The periodic report: a line for each quantity that the board has. Humidity has two decimals, as in Atmel's. */
export function formatReport(sensors: Sensors): string {
  const lines = Object.entries(QUANTITIES).map(([letter, quantity]) => {
    const value = measure(sensors, quantity, quantity === "humidity" ? 2 : 1);
    return value === undefined ? "" : `${letter}${value}\r\n`;
  });
  return lines.join("");
}

/** A sensor that cannot be read just now counts as one that the board lacks. */
function measure(sensors: Sensors, quantity: keyof Sensors, decimals: number): string | undefined {
  const value = sensors[quantity]?.read() ?? NaN;
  return Number.isFinite(value) ? value.toFixed(decimals) : undefined;
}
