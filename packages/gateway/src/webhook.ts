import { unescape } from "node:querystring";
import { type Alarm, Undeliverable } from "@rum-mesh/monitor";

const TIMEOUT_MS = 10_000;
/** These blame the message. Any other refusal may be mended by whoever runs the server or gave the URL. */
const FINAL_STATUSES = [400, 413, 422];
/** An alarm that is posted later than this after it began says when that was. */
const PROMPT_MS = 60_000;

/**
 * Posts an alarm as JSON. The headers have ntfy take its title and message from that (its manual's "inline templating"),
 * so that no text of a user's is in a header. Errors name only the server: a path or a query may be a secret.
 */
export function webhook(given: string, now: () => number): (alarm: Alarm) => Promise<void> {
  const url = new URL(given);
  const login = Buffer.from(`${unescape(url.username)}:${unescape(url.password)}`).toString("base64");
  const authorization = url.username || url.password ? { Authorization: `Basic ${login}` } : undefined;
  [url.username, url.password] = ["", ""];

  return async (alarm) => {
    const response = await fetch(url, {
      method: "POST",
      // A redirected POST becomes a GET, which would pass for a delivery.
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
      headers: {
        ...{ "Content-Type": "application/json", ...authorization },
        ...{ "X-Template": "yes", "X-Title": "{{.title}}", "X-Message": "{{.message}}" },
        ...(alarm.cleared ? { "X-Tags": "white_check_mark" } : { "X-Tags": "warning", "X-Priority": "4" }),
      },
      body: JSON.stringify(bodyOf(alarm, now())),
    }).catch((error: unknown) => {
      const { name, cause } = error as Error & { cause?: NodeJS.ErrnoException };
      const why =
        name === "TimeoutError"
          ? "does not answer"
          : `cannot be reached (${cause?.code ?? cause?.message ?? name})`;
      throw new Error(`${url.origin} ${why}`);
    });
    await response.body?.cancel();
    if (response.ok) return;
    throw new (FINAL_STATUSES.includes(response.status) ? Undeliverable : Error)(
      `${url.origin} answers ${response.status}`,
    );
  };
}

function bodyOf({ id, kind, eui64, node, point, value, cleared, ...alarm }: Alarm, now: number): object {
  const { time, text } = cleared ?? alarm;
  const iso = new Date(time).toISOString();
  const message = now - time < PROMPT_MS ? text : `${text} (at ${iso.slice(0, 16).replace("T", " ")} UTC)`;
  const word = cleared ? "Cleared" : "Alarm";
  return {
    ...{ title: `${word}: ${node}`, message, text: `${word}: ${message}` },
    ...{ id, state: cleared ? "cleared" : "raised", time: iso, kind, eui64, node, point, value },
  };
}
