// A Web Worker that answers requests as the server would. Each request has a channel of its own.

/** What comes back on that channel: a status, and then pieces of the body, until null. */
type Reply = number | Uint8Array | null;

export class Backend {
  readonly #worker = new Worker("worker.js");

  async fetch(path: string, { method = "GET", body, signal }: RequestInit = {}): Promise<Response> {
    const { port1: port, port2 } = new MessageChannel();
    this.#worker.postMessage({ path, method, body: body && (await new Response(body).arrayBuffer()) }, [
      port2,
    ]);
    return new Promise((resolve, reject) => {
      this.#worker.addEventListener("error", () => reject(new Error("The simulator cannot be loaded.")), {
        once: true,
      });
      const stream = new ReadableStream<Uint8Array>({
        start(controller) {
          signal?.addEventListener("abort", () => {
            port.postMessage(null);
            controller.error(signal.reason);
          });
          port.onmessage = ({ data }: MessageEvent<Reply>) => {
            if (signal?.aborted) port.close();
            else if (typeof data === "number")
              resolve(new Response(data === 204 ? null : stream, { status: data }));
            else if (data) controller.enqueue(data);
            else controller.close();
          };
        },
      });
    });
  }

  close(): void {
    this.#worker.terminate();
  }
}
