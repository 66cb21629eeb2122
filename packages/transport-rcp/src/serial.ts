import { setTimeout } from "node:timers/promises";
import { realClock } from "@rum-mesh/board-linux";
import { milliseconds } from "@rum-mesh/hal";
import { identifyRcp, RcpError } from "@rum-mesh/radio-spinel";
import { connectSerial, type SerialConnection } from "@rum-mesh/transport-serial";
import { advised, isUnclear } from "./advice";
import type { LineSettings } from "./api";
import { knownDongle, NORDIC_BOOTLOADER } from "./usb/known";
import { lastingName, portNamed, recogniser } from "./usb/names";
import { usbPorts } from "./usb/ports";
import type { Way } from "./way";

/** Those of published RCP firmware, the commonest first. */
const BAUD_RATES = [460_800, 115_200, 921_600, 1_000_000, 230_400];
/** The first two rates are also those of Zigbee firmware and bootloaders. */
const USUAL_RATES = 2;
/** An RCP answers in milliseconds, unless opening its port has restarted it. Zigbee firmware restarts before it answers. */
const PATIENCE = { long: milliseconds(1800), short: milliseconds(450) };
const RESET_PULSE_MS = 100;

/** Settings to try. */
interface Guess extends LineSettings {
  /** Some boards wire DTR and RTS to their boot and reset pins, and run only once those have been pulsed and released. */
  readonly pulse?: true;
}

/** Finds the port, and the settings at which an RCP answers on it. */
export async function findSerial(name: string, given: Partial<LineSettings>): Promise<Way> {
  // A port that was named does not depend on the system's list.
  const ports = await usbPorts().catch(() => []);
  const port = await portNamed(name, ports);
  if (port?.id === NORDIC_BOOTLOADER) throw advised(name, new RcpError("bootloader"));
  if (!port && /^usb:/i.test(name)) throw unplugged(name);
  const path = port && /^usb:/i.test(name) ? port.path : name;
  const { guess, ...found } = await tryEach(path, given, port && knownDongle(port)?.flow);

  const device = port ? await lastingName(port, ports) : name;
  const isSame = port && recogniser(port, ports);
  let last = found.stream;
  return {
    ...found,
    device,
    line: { baudRate: guess.baudRate, flow: guess.flow },
    async reconnect() {
      await last.released;
      // Its old path may by now be another device's.
      const now = isSame ? (await usbPorts()).find(isSame)?.path : name;
      if (now === undefined) throw unplugged(device);
      return (last = await connect(now, guess));
    },
    released: () => last.released,
  };
}

function unplugged(name: string): Error {
  return new Error(`Cannot open ${name}: there is no such device. Check the name, and that it is plugged in`);
}

async function connect(path: string, { baudRate, flow, pulse }: Guess): Promise<SerialConnection> {
  const connection = await connectSerial({ path, baudRate, rtscts: flow === "rtscts" });
  if (pulse) {
    await connection.setLines({ dtr: false, rts: true });
    await setTimeout(RESET_PULSE_MS);
    await connection.setLines({ dtr: false, rts: false });
  }
  return connection;
}

/** Flow control comes first, because a dongle that has it also answers without, and then loses bytes under load. */
function guesses(
  { baudRate, flow }: Partial<LineSettings>,
  usualFlow: LineSettings["flow"] | undefined,
): Guess[] {
  const rates = baudRate === undefined ? BAUD_RATES : [baudRate];
  const flows = flow
    ? [flow]
    : usualFlow === "none"
      ? (["none", "rtscts"] as const)
      : (["rtscts", "none"] as const);
  const pulsed = flow === "rtscts" ? [] : rates.slice(0, USUAL_RATES + 1);
  return [
    ...rates.flatMap((baudRate) => flows.map((flow) => ({ baudRate, flow }))),
    ...pulsed.map((baudRate) => ({ baudRate, flow: "none", pulse: true }) as const),
  ];
}

async function tryEach(
  path: string,
  given: Partial<LineSettings>,
  usualFlow: LineSettings["flow"] | undefined,
) {
  const tried = new Set<number>();
  let failure = new RcpError("no-answer");
  let clearToSend: boolean | undefined;
  for (const guess of guesses(given, usualFlow)) {
    if (guess.pulse && clearToSend === undefined) break;
    const stream = await connect(path, guess);
    try {
      clearToSend = await stream.clearToSend();
      // Nothing would be sent.
      if (guess.flow === "rtscts" && clearToSend === false && !given.flow) throw failure;
      const isPatient = guess.pulse ?? (!tried.has(guess.baudRate) && tried.size < USUAL_RATES);
      tried.add(guess.baudRate);
      const timeout = isPatient ? PATIENCE.long : PATIENCE.short;
      return { guess, stream, identity: await identifyRcp(stream, { clock: realClock(), timeout }) };
    } catch (error) {
      stream.close();
      await stream.released;
      if (!isUnclear(error)) throw advised(path, error);
      if (error.reason === "garbled") failure = error;
    }
  }
  throw advised(path, failure, describeTries([...tried], given));
}

function describeTries(rates: readonly number[], { baudRate, flow }: Partial<LineSettings>): string {
  const flows = { rtscts: " with RTS/CTS", none: " without RTS/CTS", any: "" };
  const next =
    (baudRate ?? flow) === undefined
      ? "give the rate if its firmware has another"
      : "leave the settings out to have them found";
  return `It was asked at ${rates.join(", ")} baud${flows[flow ?? "any"]}: ${next}`;
}
