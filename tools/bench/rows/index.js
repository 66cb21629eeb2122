import { alarmDelay, month, night } from "./alarms.js";
import { avr } from "./avr.js";
import { build } from "./build.js";
import { decode } from "./decode.js";
import { rcpFaults, rcpLoss, rcpPing } from "./dongles.js";
import { gateway, gatewayWithLimits } from "./gateway.js";
import { fading, grenoble, grenobleKeyed, grenobleLqi, random } from "./links.js";
import { chain, delivery, failures, healing, latency, loss, sleep, soak, tftp } from "./network.js";
import { overload } from "./overload.js";
import { adversary, neighbours, pairing } from "./pairing.js";
import { advice, panning, sweep, walls } from "./planning.js";
import { cost, counters, dayOff, outages, powerCuts, writes } from "./readings.js";
import { medium, scale, speed } from "./simulator.js";
import { macSize } from "./size.js";
import { coap, cutOff } from "./values.js";
import { csvExport, faults, history, rekey, restore, updates } from "./years.js";

/** By the name that selects them. Each takes the seeds and gives rows of the table. */
export const ROWS = {
  grenoble,
  "grenoble-lqi": grenobleLqi,
  "grenoble-keyed": grenobleKeyed,
  random,
  fading,
  delivery,
  loss,
  overload,
  healing,
  failures,
  chain,
  latency,
  tftp,
  sleep,
  soak,
  "rcp-ping": rcpPing,
  "rcp-faults": rcpFaults,
  "rcp-loss": rcpLoss,
  coap,
  "cut-off": cutOff,
  counters,
  outages,
  "day-off": dayOff,
  "power-cuts": powerCuts,
  writes,
  cost,
  faults,
  restore,
  rekey,
  pairing,
  adversary,
  neighbours,
  updates,
  history,
  export: csvExport,
  gateway,
  "alarm-delay": alarmDelay,
  month,
  "gateway-limits": gatewayWithLimits,
  night,
  walls,
  sweep,
  advice,
  panning,
  medium,
  speed,
  scale,
  decode,
  avr,
  "mac-size": macSize,
  build,
};
