// Ways to wait for the next turn of the event loop. A timeout would be stretched to 4 ms.
const { port1, port2 } = new MessageChannel();
const waiting: (() => void)[] = [];
port1.addEventListener("message", () => waiting.shift()?.());
port1.start();

export function soon(task: () => void): void {
  waiting.push(task);
  port2.postMessage(null);
}

/** In place of that of `node:timers/promises`. */
export function setImmediate(): Promise<void> {
  return new Promise(soon);
}
