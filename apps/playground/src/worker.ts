// The entry of the Web Worker. It takes requests from the page, each with a channel for its answer.
import "./stand-ins/promises";
import type { MessagePort } from "node:worker_threads";
import { answer } from "./playground";

interface Asked {
  readonly data: { readonly path: string; readonly method: string; readonly body?: ArrayBuffer };
  readonly ports: readonly [MessagePort];
}

declare const self: { onmessage: (event: Asked) => void };

self.onmessage = (event) => void serve(event);

async function serve({ data: { path, method, body }, ports: [port] }: Asked): Promise<void> {
  const response = await answer(new Request(`http://playground/${path}`, { method, body }));
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
  // The page says only that it wants no more.
  port.addEventListener("message", () => void reader?.cancel());
  port.start();
  port.postMessage(response.status);
  for (let read = await reader?.read(); read?.value; read = await reader?.read())
    port.postMessage(read.value);
  port.postMessage(null);
}
