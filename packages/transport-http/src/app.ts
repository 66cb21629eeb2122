import { Hono, type MiddlewareHandler } from "hono";
import type { HttpOptions, HttpServer } from "./api";
import { Refusal } from "./errors";
import { Feed } from "./feed";
import { openApiDocument } from "./openapi";
import { answer, mount, type Operation, operation } from "./operation";
import { actionRoute, listActions } from "./routes/actions";
import { admissionRoutes } from "./routes/admission";
import { alarmRoutes } from "./routes/alarms";
import { commandRoutes } from "./routes/commands";
import { historyRoutes } from "./routes/history";
import { keyRoutes } from "./routes/key";
import { logRoutes } from "./routes/log";
import { networkRoutes } from "./routes/network";
import { nodeRoutes } from "./routes/nodes";
import { pairingRoutes } from "./routes/pairing";
import { planRoutes } from "./routes/plan";
import { pointRoutes } from "./routes/points";
import { simulationRoutes } from "./routes/simulation";
import { Site } from "./site";

/** The API with no server around it. */
export interface Api {
  readonly app: Hono;
  readonly attach: HttpServer["attach"];
  readonly capture: HttpServer["capture"];
  readonly close: () => void;
}

/** @param guard Sees each request first. @hidden */
export function createApi(options: HttpOptions, guard?: MiddlewareHandler): Api {
  const site = new Site(options);
  const feed = new Feed(site);
  return {
    app: createApp(site, feed, guard),
    attach: (node) => site.attach(node),
    capture: (frame) => site.frames.add(frame),
    close() {
      site.attach(undefined);
      feed.close();
    },
  };
}

function createApp(site: Site, feed: Feed, guard: MiddlewareHandler | undefined): Hono {
  const app = new Hono();
  app.use(async (context, next) => {
    context.header("Cache-Control", "no-store");
    context.header("X-Content-Type-Options", "nosniff");
    await next();
    if (context.req.method !== "GET" && context.res.ok) feed.hurry();
  });
  if (guard) app.use(guard);

  const offered = () => site.node?.offers?.actions.map((action) => actionRoute(site, feed, action)) ?? [];
  const operations: Operation[] = [
    ...networkRoutes(site, feed),
    ...nodeRoutes(site),
    ...pointRoutes(site, feed),
    ...historyRoutes(site),
    ...logRoutes(site),
    ...alarmRoutes(site),
    ...commandRoutes(site),
    listActions(site),
    ...admissionRoutes(site),
    ...pairingRoutes(site),
    ...keyRoutes(site),
    ...planRoutes(site),
    ...(site.simulation ? simulationRoutes(site, site.simulation) : []),
    operation({
      id: "getOpenApi",
      route: "GET /api/openapi.json",
      summary: "This document",
      answer: "application/json",
      handle: () => JSON.stringify(openApiDocument([...operations, ...offered()])),
    }),
  ];
  for (const each of operations) mount(app, each, () => site.stored());
  // These come and go with the coordinator, and Hono takes no route after its first request.
  app.all("/api/nodes/:node/:action", (context) => {
    const { req } = context;
    site.root();
    const wanted = `${req.method === "HEAD" ? "GET" : req.method} /api/nodes/{node}/${req.param("action")}`;
    const found = offered().find(({ route }) => route === wanted);
    return found ? answer(found, context, () => site.stored()) : context.notFound();
  });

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
