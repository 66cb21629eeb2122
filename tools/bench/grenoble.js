// Trials on the links that were measured at Grenoble. The file is Inria's, so it is not in the project.
import process from "node:process";
import { seconds } from "@rum-mesh/hal";
import { parseScenario } from "@rum-mesh/sim";
import { runOneWay, withKey } from "./delivery.js";
import { path } from "./processes.js";

export const GRENOBLE = process.env.RUM_GRENOBLE ?? path("../../../shared/links/grenoble.k7.gz");
/** Where each seed begins in the 48 hours. A run takes a little over ten of them. */
export const PARTS = ["0h", "16h", "32h"];
/** Each link was measured every 2.5 hours, which this makes half an hour. */
const SPEED = 5;
const FLOW = { every: seconds(10), bytes: 60, start: seconds(120), until: seconds(120 + 7200) };

/** Two hours of traffic, `up` or `down`. Gives the report. */
function oneWay({ seed, channel, direction, lqi, keyed }) {
  const trace = { file: GRENOBLE, coordinator: 0, start: PARTS[(seed - 1) % PARTS.length], speed: SPEED };
  const scenario = parseScenario(JSON.stringify({ network: { channel }, medium: { lqi, trace } }));
  return runOneWay(keyed ? withKey(scenario) : scenario, FLOW, { seed, direction });
}

/** Both directions, in one process so that they read the file once. */
export async function grenoble(options) {
  const runs = [];
  for (const direction of ["up", "down"])
    runs.push({ ...(await oneWay({ ...options, direction })), channel: options.channel, direction });
  return runs;
}
