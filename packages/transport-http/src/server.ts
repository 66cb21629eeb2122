import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { isLoopback, onlyFromHere, onlyWithToken, securityPolicyOf } from "./access";
import type { HttpOptions, HttpServer } from "./api";
import { createApi } from "./app";

const DEFAULT_PORT = 8154;
/** Further connections are closed at once. */
const MAX_CONNECTIONS = 256;

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is in use, perhaps by another network. Stop that, or choose another port",
  EACCES: "you may not use that port. Choose one above 1023",
  EADDRNOTAVAIL: "this computer has no such address",
  ENOTFOUND: "this computer has no such address",
};

/**
 * Starts the API. It serves whichever coordinator is attached, and outlasts it.
 *
 * ```ts
 * const web = await serveHttp({ port: 8154 });
 * web.attach(node);
 * await node.start();
 * ```
 *
 * Rejects with a RangeError if it would listen beyond loopback with no token, and with an Error that
 * says why if it cannot listen.
 */
export async function serveHttp(options: HttpOptions = {}): Promise<HttpServer> {
  const { port = DEFAULT_PORT, host = "127.0.0.1", token, page } = options;
  if (token !== undefined && !/^[!-~]+$/.test(token))
    throw new RangeError("A token is made of ASCII letters, digits and punctuation, with no spaces");
  if (token === undefined && !isLoopback(host))
    throw new RangeError(`Other computers could reach the API on ${host}, so it needs a token`);

  const { app, attach, capture, close } = createApi(
    options,
    token === undefined ? onlyFromHere : onlyWithToken(token),
  );
  if (page !== undefined) {
    const headers = { "Content-Security-Policy": securityPolicyOf(page) };
    app.get("/", (context) => context.html(page, 200, headers));
  }
  const answer = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const server = createServer((request, response) => void answer(request, response));
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), "listening").catch((error: unknown) => {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot serve the dashboard on ${host} port ${port}: ${CAUSES[code] ?? message}`, {
      cause: error,
    });
  });

  const bound = server.address() as AddressInfo;
  const name = ["0.0.0.0", "::"].includes(bound.address) ? "127.0.0.1" : bound.address;
  return {
    url: `http://${name.includes(":") ? `[${name}]` : name}:${bound.port}`,
    attach,
    capture,
    async close() {
      close();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
