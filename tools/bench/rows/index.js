import { avr } from "./avr.js";
import { decode } from "./decode.js";
import { delivery, failures, healing, latency, loss, sleep, soak, tftp } from "./network.js";
import { medium, scale, speed } from "./simulator.js";

/** By the name that selects them. Each takes the seeds and gives rows of the table. */
export const ROWS = {
  delivery,
  loss,
  healing,
  failures,
  latency,
  tftp,
  sleep,
  soak,
  medium,
  speed,
  scale,
  decode,
  avr,
};
