import { type Reading, readingsCsv } from "@rum-mesh/app-sensor";
import { seconds } from "@rum-mesh/hal";
import * as z from "zod";
import { blaming } from "../errors";
import { type Operation, operation } from "../operation";
import { type Site, viewReading } from "../site";
import { nodeView, readingView } from "../views";
import { nodeParams as params } from "./fields";

const MAX_READINGS = 1_000_000;
const NO_ANSWER = 504;

function historyQuery(usualLimit: number) {
  return z.strictObject({
    since: z.iso.datetime({ offset: true, error: "must be a time such as 2025-01-31T12:00:00Z" }).optional(),
    limit: z.coerce
      .number()
      .int()
      .min(1)
      .max(MAX_READINGS)
      .default(usualLimit)
      .describe("The newest this many"),
  });
}

export function sensorRoutes(site: Site): Operation[] {
  function history(node: string, { since, limit }: z.infer<ReturnType<typeof historyQuery>>): Reading[] {
    const query = { since: since === undefined ? undefined : Date.parse(since), limit };
    return site.service("sensors").history(site.findMember(node).address, query);
  }

  return [
    operation({
      id: "listReadings",
      route: "GET /api/nodes/{node}/readings",
      summary: "A node's stored readings, oldest first",
      params,
      query: historyQuery(1000),
      answer: z.array(readingView),
      handle: ({ params, query }) => history(params.node, query).map(viewReading),
    }),
    operation({
      id: "downloadReadings",
      route: "GET /api/nodes/{node}/readings.csv",
      summary: "The same, for a spreadsheet",
      params,
      query: historyQuery(MAX_READINGS),
      answer: "text/csv; charset=utf-8",
      filename: "readings.csv",
      handle: ({ params, query }) => readingsCsv(history(params.node, query)),
    }),
    operation({
      id: "renameNode",
      route: "PUT /api/nodes/{node}/name",
      summary: "Name a node. The coordinator keeps the whole name, and the node its first 8 bytes",
      params,
      body: z.strictObject({ name: z.string().describe("Up to 64 characters. The empty name removes it") }),
      answer: nodeView,
      async handle({ params, body }) {
        const { address, eui64 } = site.findMember(params.node);
        await blaming("name", () => site.service("sensors").setName(address, body.name));
        return site.find(eui64);
      },
    }),
    operation({
      id: "setInterval",
      route: "PUT /api/nodes/{node}/interval",
      summary: "Set the time between a node's readings, and wait for the next",
      params,
      body: z.strictObject({ interval: z.number().describe("In seconds, from 0.1 to 6553.5. 0 stops them") }),
      async handle({ params, body }) {
        const { address } = site.findListener(params.node);
        await blaming(
          "interval",
          () => site.service("sensors").setInterval(address, seconds(body.interval)),
          NO_ANSWER,
        );
      },
    }),
    operation({
      id: "getCalibration",
      route: "GET /api/nodes/{node}/calibration",
      summary: "Ask a node how many points its calibration has",
      params,
      answer: z.object({ points: z.literal([1, 2]), units: z.string() }),
      handle: ({ params }) =>
        blaming(
          "node",
          () => site.service("sensors").calibrationInfo(site.findListener(params.node).address),
          NO_ANSWER,
        ),
    }),
    operation({
      id: "calibrate",
      route: "POST /api/nodes/{node}/calibration",
      summary: "Tell a node the true value of what it measures now",
      params,
      body: z.strictObject({
        point: z.literal([0, 1]).default(0).describe("0 sets the offset; 1, at another value, the gain too"),
        value: z.number(),
      }),
      answer: z.object({ raw: z.number().describe("The ADC's value at that point") }),
      async handle({ params, body: { point, value } }) {
        const { address } = site.findListener(params.node);
        return {
          raw: await blaming(
            "value",
            () => site.service("sensors").calibrate(address, point, value),
            NO_ANSWER,
          ),
        };
      },
    }),
  ];
}
