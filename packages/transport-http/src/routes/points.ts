import { suggest } from "@rum-mesh/config-file";
import * as z from "zod";
import { blaming, Refusal } from "../errors";
import type { Feed } from "../feed";
import { type Operation, operation } from "../operation";
import { viewWrite } from "../points";
import type { Site } from "../site";
import { type NodeView, pointValue, type PointView, pointView, writeView } from "../views";
import { within, writeFields, writeOptions } from "../writes";
import { nodeParams, pointParams as params } from "./fields";

const USUAL_WAIT_SECONDS = 5;

export function pointRoutes(site: Site, feed: Feed): Operation[] {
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
      id: "getPoint",
      route: "GET /api/nodes/{node}/points/{point}",
      summary: "One point, or one setting",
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
      body: z.strictObject({ value: pointValue, ...writeFields("5, and 0 for one that sleeps for longer") }),
      answer: writeView,
      isUnfinished: ({ state }) => state === "pending",
      async handle({ params, body: { value, wait, expires }, by }) {
        site.checkRunning();
        const node = site.find(params.node);
        const { name, writable } = findPoint(node, params.point);
        if (!writable) throw new Refusal(400, `"${name}" is a reading, and cannot be written`, "point");
        const sleepsLong = node.sleepy && (node.sleepPeriod ?? Infinity) > USUAL_WAIT_SECONDS;
        const outcome = await blaming("value", () =>
          within(
            site,
            feed,
            wait ?? (sleepsLong ? 0 : USUAL_WAIT_SECONDS),
            site.service("registry").write(node.address, name, value, writeOptions(expires, by)),
          ),
        );
        if (outcome?.state === "failed") throw new Refusal(502, outcome.reason);
        return viewWrite({ value, ...(outcome ?? { state: "pending" }) });
      },
    }),
  ];
}

export function findPoint(node: NodeView, wanted: string): PointView {
  const points = [...node.points, ...node.settings];
  const point = points.find(({ name }) => name === wanted);
  if (point) return point;
  const names = points.map(({ name }) => name);
  const mend = names.length > 0 ? suggest(wanted, names) : "it has declared none";
  throw new Refusal(404, `the node has none named "${wanted}"; ${mend}`, "point");
}
