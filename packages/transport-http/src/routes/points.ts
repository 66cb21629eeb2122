import { suggest } from "@rum-mesh/config-file";
import { seconds } from "@rum-mesh/hal";
import {
  MAIN_POINT,
  type OverviewQuery,
  type PointReading,
  pointsCsv,
  type WriteOutcome,
} from "@rum-mesh/points";
import * as z from "zod";
import { blaming, Refusal } from "../errors";
import type { Feed } from "../feed";
import { type Operation, operation } from "../operation";
import { viewValue, viewWrite } from "../points";
import type { Site } from "../site";
import {
  type NodeView,
  pointValue,
  type PointView,
  pointView,
  readingView,
  valueView,
  writeView,
} from "../views";
import { historyQuery, LONGEST_WAIT_SECONDS, MAX_READINGS, nodeParams } from "./fields";

const USUAL_WAIT_SECONDS = 5;
const CSV = "text/csv; charset=utf-8";
const params = nodeParams.extend({ point: z.string().describe("The point's name") });

export function pointRoutes(site: Site, feed: Feed): Operation[] {
  /** A point that the node no longer has may still have a history. */
  async function history(
    { node, point }: z.infer<typeof params>,
    query: OverviewQuery,
  ): Promise<PointReading[]> {
    const [found, registry] = [site.find(node), site.service("registry")];
    if ((await registry.read(found.address, point, { limit: 1 })).length === 0) findPoint(found, point);
    return registry.read(found.address, point, query);
  }

  async function mainHistory(node: string, query: OverviewQuery) {
    const readings = await site.service("registry").read(site.findMember(node).address, MAIN_POINT, query);
    return readings.map((reading) => ({ ...reading, value: Number(reading.value) }));
  }

  /** Undefined if it has not ended in that time. */
  function within(wait: number, writing: Promise<WriteOutcome>): Promise<WriteOutcome | undefined> {
    return new Promise((resolve, reject) => {
      const timer = site.root().board.clock.timer(() => resolve(undefined));
      timer.start(seconds(wait));
      writing
        .finally(() => {
          timer.stop();
          feed.hurry();
        })
        .then(resolve, reject);
    });
  }

  return [
    operation({
      id: "listPoints",
      route: "GET /api/nodes/{node}/points",
      summary: "A node's readings and controls, with their values",
      params: nodeParams,
      answer: z.array(pointView),
      handle: ({ params }) => site.find(params.node).points,
    }),
    operation({
      id: "downloadPoints",
      route: "GET /api/nodes/{node}/points.csv",
      summary: "The stored values of all of them, for a spreadsheet",
      params: nodeParams,
      query: historyQuery(MAX_READINGS),
      answer: CSV,
      filename: "points.csv",
      async handle({ params, query }) {
        const { address, points } = site.find(params.node);
        let kept: PointReading[] = [];
        for (const { name } of points) {
          const more = await site.service("registry").read(address, name, query);
          kept = kept
            .concat(more)
            .sort((a, b) => a.time - b.time)
            .slice(-query.limit);
        }
        return pointsCsv(kept);
      },
    }),
    operation({
      id: "getPoint",
      route: "GET /api/nodes/{node}/points/{point}",
      summary: "One point",
      params,
      answer: pointView,
      handle: ({ params }) => findPoint(site.find(params.node), params.point),
    }),
    operation({
      id: "writePoint",
      route: "PUT /api/nodes/{node}/points/{point}",
      summary:
        "Write to a control. If the node has not answered in time the write stays pending, and the point shows its end",
      params,
      body: z.strictObject({
        value: pointValue,
        wait: z
          .number()
          .min(0)
          .max(LONGEST_WAIT_SECONDS)
          .optional()
          .describe("Seconds to wait for the node. Default 5, and 0 for one that sleeps for longer"),
      }),
      answer: writeView,
      isUnfinished: ({ state }) => state === "pending",
      async handle({ params, body: { value, wait } }) {
        site.checkRunning();
        const node = site.find(params.node);
        const { name, writable } = findPoint(node, params.point);
        if (!writable) throw new Refusal(400, `"${name}" is a reading, and cannot be written`, "point");
        const sleepsLong = node.sleepy && (node.sleepPeriod ?? Infinity) > USUAL_WAIT_SECONDS;
        const outcome = await blaming("value", () =>
          within(
            wait ?? (sleepsLong ? 0 : USUAL_WAIT_SECONDS),
            site.service("registry").write(node.address, name, value),
          ),
        );
        if (outcome?.state === "failed") throw new Refusal(502, outcome.reason);
        return viewWrite({ value, ...(outcome ?? { state: "pending" }) });
      },
    }),
    operation({
      id: "listValues",
      route: "GET /api/nodes/{node}/points/{point}/readings",
      summary: "A point's stored values, oldest first",
      params,
      query: historyQuery(1000),
      answer: z.array(valueView),
      handle: async ({ params, query }) => (await history(params, query)).map(viewValue),
    }),
    operation({
      id: "downloadValues",
      route: "GET /api/nodes/{node}/points/{point}/readings.csv",
      summary: "The same, for a spreadsheet",
      params,
      query: historyQuery(MAX_READINGS),
      answer: CSV,
      filename: "readings.csv",
      handle: async ({ params, query }) => pointsCsv(await history(params, query)),
    }),
    operation({
      id: "listReadings",
      route: "GET /api/nodes/{node}/readings",
      summary: "The stored values of a node's main point, oldest first",
      params: nodeParams,
      query: historyQuery(1000),
      answer: z.array(readingView),
      handle: async ({ params, query }) =>
        (await mainHistory(params.node, query)).map((reading) => ({
          ...viewValue(reading),
          value: reading.value,
        })),
    }),
    operation({
      id: "downloadReadings",
      route: "GET /api/nodes/{node}/readings.csv",
      summary: "The same, for a spreadsheet",
      params: nodeParams,
      query: historyQuery(MAX_READINGS),
      answer: CSV,
      filename: "readings.csv",
      handle: async ({ params, query }) => pointsCsv(await mainHistory(params.node, query), { point: false }),
    }),
  ];
}

function findPoint({ points }: NodeView, wanted: string): PointView {
  const point = points.find(({ name }) => name === wanted);
  if (point) return point;
  const names = points.map(({ name }) => name);
  const mend = names.length > 0 ? suggest(wanted, names) : "it has declared none";
  throw new Refusal(404, `the node has none named "${wanted}"; ${mend}`, "point");
}
