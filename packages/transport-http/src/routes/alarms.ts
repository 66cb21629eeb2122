import { seconds } from "@rum-mesh/hal";
import * as z from "zod";
import { blaming, Refusal } from "../errors";
import { alarmView, limitView, viewAlarm, viewLimit } from "../log-views";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";
import { pointValue } from "../views";
import { nodeParams } from "./fields";
import { findPoint } from "./points";

const LONGEST_DELAY_SECONDS = 365 * 86_400;

export function alarmRoutes(site: Site): Operation[] {
  const alarms = () => site.service("alarms");
  return [
    operation({
      id: "listAlarms",
      route: "GET /api/alarms",
      summary: "The alarms that have not been cleared. The log has the earlier ones",
      answer: z.array(alarmView),
      handle: () => alarms().active().map(viewAlarm),
    }),
    operation({
      id: "acknowledgeAlarm",
      route: "POST /api/alarms/{id}/acknowledge",
      summary: "Note that somebody has seen an alarm. It stays until its cause has gone",
      stores: true,
      params: z.object({ id: z.string().describe("As `GET /api/alarms` lists it") }),
      answer: alarmView,
      handle({ params: { id }, by }) {
        const alarm = alarms()
          .active()
          .find((each) => String(each.id) === id);
        if (!alarm)
          throw new Refusal(404, `no active alarm has the ID ${id}. It may have been cleared`, "id");
        return viewAlarm(alarms().acknowledge(alarm.id, by));
      },
    }),
    operation({
      id: "listLimits",
      route: "GET /api/limits",
      summary: "The limits on points",
      query: z.strictObject({ node: z.string().optional().describe("Only those that are for this node") }),
      answer: z.array(limitView),
      handle({ query }) {
        const [node, coverage] = [
          query.node === undefined ? undefined : site.find(query.node),
          alarms().coverage(),
        ];
        return alarms()
          .limits()
          .map((limit) => viewLimit(limit, coverage.get(limit.id)))
          .filter((limit) => !node || limit.node === node.eui64 || limit.watching.includes(node.address));
      },
    }),
    operation({
      id: "addLimit",
      route: "POST /api/limits",
      summary: "Set a limit on a point, with one of above, below and equal. A point can have several",
      stores: true,
      body: z.strictObject({
        node: nodeParams.shape.node,
        point: z.string(),
        above: z.number().optional(),
        below: z.number().optional(),
        equal: pointValue.optional(),
        for: z
          .number()
          .min(0)
          .max(LONGEST_DELAY_SECONDS)
          .optional()
          .describe("Seconds for which the value must stay so. Default 0"),
        hysteresis: z
          .number()
          .min(0)
          .optional()
          .describe("How far it must come back to clear the alarm. Default 0"),
      }),
      answer: limitView,
      async handle({ body: { node: wanted, for: delay = 0, ...spec }, by }) {
        const node = site.find(wanted);
        findPoint(node, spec.point);
        const limit = await blaming("body", () =>
          alarms().addLimit(node.address, { ...spec, for: seconds(delay) }, by),
        );
        return viewLimit(limit, [node.address]);
      },
    }),
    operation({
      id: "removeLimit",
      route: "DELETE /api/limits/{id}",
      summary: "Remove a limit, and clear its alarm",
      stores: true,
      params: z.object({ id: z.string().describe("As `GET /api/limits` lists it") }),
      handle({ params: { id }, by }) {
        if (
          !alarms()
            .limits()
            .some((limit) => limit.id === id)
        )
          throw new Refusal(404, `no limit has the ID ${id}`, "id");
        return blaming("id", () => alarms().removeLimit(id, by));
      },
    }),
  ];
}
