// The globals of Node.js that the simulator and the API use. The bundler puts these in their place.
import { soon } from "./tasks";

export { soon as setImmediate };

export const process = {
  nextTick: soon,
  /** A worker does nothing else, so its time is its CPU time. */
  cpuUsage: ({ user } = { user: 0 }) => ({ user: 1000 * performance.now() - user, system: 0 }),
};

export function setTimeout(callback: () => void, ms: number): { unref(): unknown; valueOf(): number } {
  const id = Number(globalThis.setTimeout(callback, ms));
  const timer = { unref: () => timer, valueOf: () => id };
  return timer;
}
