import type { StreamEvents } from "@rum-mesh/transport-http";
import { ApiError, request } from "./api";
import { Cell } from "./cell";
import { apply, startAfresh, type StreamEvent } from "./model";
import { token } from "./place";

const RETRY_MS = 1000;
/** The server sends something several times a second, so this much silence is a dead connection. */
const SILENCE_MS = 15_000;

export const connection = new Cell<"connecting" | "live" | "broken" | "locked">("connecting");

/** Reads the event stream for as long as the page is open. EventSource could not carry the token. */
export async function followNetwork(): Promise<never> {
  for (;;) {
    const began = performance.now();
    const error = await readStream().catch((reason: unknown) => reason);
    // A stream that was ended in good order, after a while, may have a successor at once.
    if (error === undefined && performance.now() - began > RETRY_MS) continue;
    const isLocked = error instanceof ApiError && error.status === 401;
    connection.value = isLocked ? "locked" : "broken";
    await new Promise<void>((resolve) => {
      if (!isLocked) return void setTimeout(resolve, RETRY_MS);
      const stop = token.follow(() => {
        stop();
        resolve();
      });
    });
  }
}

async function readStream(): Promise<void> {
  const abort = new AbortController();
  let watchdog = setTimeout(() => abort.abort(), SILENCE_MS);
  const { body } = await request("events", { signal: abort.signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  startAfresh();
  let rest = "";
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => abort.abort(), SILENCE_MS);
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop() ?? "";
    for (const block of blocks) {
      const [, name, data = ""] = /^event: (\w+)\ndata: (.*)$/s.exec(block) ?? [];
      apply({ name: name as keyof StreamEvents, data: JSON.parse(data) as unknown } as StreamEvent);
      if (name === "network") connection.value = "live";
    }
  }
}
