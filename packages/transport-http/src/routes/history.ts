import { MAIN_POINT, type OverviewQuery, type PointReading, pointsCsv } from "@rum-mesh/points";
import * as z from "zod";
import { utf8 } from "../bytes";
import { type Operation, operation, type SetHeader } from "../operation";
import { viewValue } from "../points";
import type { Site } from "../site";
import { readingView, valueView } from "../views";
import { nodeParams, pointParams } from "./fields";
import { findPoint } from "./points";

const MAX_IN_JSON = 1_000_000;
const TRUNCATED = "Rum-Truncated";

const time = z.iso
  .datetime({ offset: true, error: "must be a time such as 2025-01-31T12:00:00Z" })
  .transform(Date.parse)
  .optional();
const count = z.coerce.number().int().min(1);
const csvQuery = z.strictObject({
  since: time.describe("Only those from this time on"),
  until: time.describe("Only those before this time"),
  limit: count.optional().describe("The newest this many"),
  step: z.coerce
    .number()
    .min(0.001)
    .max(1e9)
    .transform((seconds) => Math.round(seconds * 1000))
    .optional()
    .describe("In seconds. Gives the minimum, mean and maximum of each such span"),
});

const AS_CSV = { query: csvQuery, answer: "text/csv; charset=utf-8" } as const;
const AS_JSON = {
  query: csvQuery.extend({ limit: count.max(MAX_IN_JSON).default(1000).describe("The newest this many") }),
  headers: { [TRUNCATED]: "true, if the limit has left older values out" },
};

export function historyRoutes(site: Site): Operation[] {
  /** A point that the node no longer has may still have a history. */
  async function addressOf({ node, point }: z.infer<typeof pointParams>): Promise<number> {
    const found = site.find(node);
    const stored = await site.service("registry").read(found.address, point, { limit: 1 });
    if (stored.length === 0) findPoint(found, point);
    return found.address;
  }

  async function list(
    address: number,
    point: string,
    query: OverviewQuery & { limit: number },
    setHeader: SetHeader,
  ) {
    const [registry, { limit }] = [site.service("registry"), query];
    const readings = await registry.read(address, point, { ...query, limit: limit + 1 });
    if (readings.length <= limit) return readings;
    setHeader(TRUNCATED, "true");
    // The newest alone is never a late one.
    return limit === 1 ? registry.read(address, point, query) : readings.slice(1);
  }

  const pages = (address: number, points: readonly string[], query: OverviewQuery) =>
    site.service("registry").pages(address, points, query);

  return [
    operation({
      id: "downloadPoints",
      route: "GET /api/nodes/{node}/points.csv",
      summary: "The stored values of all a node's points, for a spreadsheet",
      params: nodeParams,
      ...AS_CSV,
      filename: "points.csv",
      handle({ params, query }) {
        const { address, points } = site.find(params.node);
        const names = points.map(({ name }) => name);
        return csvOf(pages(address, names, query), query);
      },
    }),
    operation({
      id: "listValues",
      route: "GET /api/nodes/{node}/points/{point}/readings",
      summary: "A point's stored values, oldest first",
      params: pointParams,
      ...AS_JSON,
      answer: z.array(valueView),
      handle: async ({ params, query, setHeader }) =>
        (await list(await addressOf(params), params.point, query, setHeader)).map(viewValue),
    }),
    operation({
      id: "downloadValues",
      route: "GET /api/nodes/{node}/points/{point}/readings.csv",
      summary: "The same, for a spreadsheet",
      params: pointParams,
      ...AS_CSV,
      filename: "readings.csv",
      handle: async ({ params, query }) =>
        csvOf(pages(await addressOf(params), [params.point], query), query),
    }),
    operation({
      id: "listReadings",
      route: "GET /api/nodes/{node}/readings",
      summary: "The stored values of a node's main point, oldest first",
      params: nodeParams,
      ...AS_JSON,
      answer: z.array(readingView),
      handle: async ({ params, query, setHeader }) =>
        (await list(site.findMember(params.node).address, MAIN_POINT, query, setHeader)).map((reading) => ({
          ...viewValue(reading),
          value: Number(reading.value),
        })),
    }),
    operation({
      id: "downloadReadings",
      route: "GET /api/nodes/{node}/readings.csv",
      summary: "The same, for a spreadsheet",
      params: nodeParams,
      ...AS_CSV,
      filename: "readings.csv",
      handle: ({ params, query }) =>
        csvOf(pages(site.findMember(params.node).address, [MAIN_POINT], query), query, { isMain: true }),
    }),
  ];
}

/** The next page is read when the client has taken the last. The main point's values are numbers, and it is not named. */
function csvOf(
  pages: AsyncIterable<PointReading[]>,
  { step }: OverviewQuery,
  { isMain = false } = {},
): ReadableStream<Uint8Array> {
  const iterator = pages[Symbol.asyncIterator]();
  const rowOf = (reading: PointReading): PointReading => ({
    ...reading,
    value: isMain ? Number(reading.value) : reading.value,
    // Whoever asks for means need not be told that they are.
    summary: step === undefined ? reading.summary : undefined,
  });
  return new ReadableStream({
    start: (stream) => stream.enqueue(utf8(pointsCsv([], { point: !isMain }))),
    async pull(stream) {
      const page = await iterator.next();
      if (page.done) stream.close();
      else stream.enqueue(utf8(pointsCsv(page.value.map(rowOf), { header: false, point: !isMain })));
    },
  });
}
