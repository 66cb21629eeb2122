import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { isLoopback, onlyFromHere, onlyWithToken, securityPolicyOf } from "./access";
import type { HttpOptions, HttpServer } from "./api";
import { Refusal } from "./errors";
import { Feed } from "./feed";
import { openApiDocument } from "./openapi";
import { mount, type Operation, operation } from "./operation";
import { applicationRoutes } from "./release-1/routes";
import { admissionRoutes } from "./routes/admission";
import { commandRoutes } from "./routes/commands";
import { keyRoutes } from "./routes/key";
import { networkRoutes } from "./routes/network";
import { nodeRoutes } from "./routes/nodes";
import { pointRoutes } from "./routes/points";
import { simulationRoutes } from "./routes/simulation";
import { Site } from "./site";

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
  const { port = DEFAULT_PORT, host = "127.0.0.1", token } = options;
  if (token !== undefined && !/^[!-~]+$/.test(token))
    throw new RangeError("A token is made of ASCII letters, digits and punctuation, with no spaces");
  if (token === undefined && !isLoopback(host))
    throw new RangeError(`Other computers could reach the API on ${host}, so it needs a token`);

  const site = new Site(options);
  const feed = new Feed(site);
  const answer = getRequestListener(createApp(site, feed, options).fetch, { overrideGlobalObjects: false });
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
    attach: (node) => site.attach(node),
    capture: (frame) => site.frames.add(frame),
    async close() {
      site.attach(undefined);
      feed.close();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

function createApp(site: Site, feed: Feed, { token, page }: HttpOptions): Hono {
  const app = new Hono();
  app.use(async (context, next) => {
    context.header("Cache-Control", "no-store");
    context.header("X-Content-Type-Options", "nosniff");
    await next();
    if (context.req.method !== "GET" && context.res.ok) feed.hurry();
  });
  app.use(token === undefined ? onlyFromHere : onlyWithToken(token));

  const operations: Operation[] = [
    ...networkRoutes(site, feed),
    ...nodeRoutes(site),
    ...pointRoutes(site, feed),
    ...commandRoutes(site),
    ...applicationRoutes(site),
    ...admissionRoutes(site),
    ...keyRoutes(site),
    ...(site.simulation ? simulationRoutes(site, site.simulation) : []),
    operation({
      id: "getOpenApi",
      route: "GET /api/openapi.json",
      summary: "This document",
      answer: "application/json",
      handle: () => JSON.stringify(openApiDocument(operations)),
    }),
  ];
  for (const each of operations) mount(app, each, () => site.stored());
  if (page !== undefined) {
    const headers = { "Content-Security-Policy": securityPolicyOf(page) };
    app.get("/", (context) => context.html(page, 200, headers));
  }

  app.notFound(({ req }) => {
    throw new Refusal(
      404,
      `There is no ${req.method} ${req.path} here: /api/openapi.json lists what there is`,
    );
  });
  app.onError((error, context) =>
    error instanceof Refusal
      ? context.json({ error: error.message, field: error.field }, error.status)
      : context.json({ error: error.message }, 500),
  );
  return app;
}
