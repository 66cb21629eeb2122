import { seconds } from "@rum-mesh/hal";
import { tryParseEui64 } from "@rum-mesh/ieee802154";
import type { Admission } from "@rum-mesh/mac";
import * as z from "zod";
import { Refusal } from "../errors";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";
import { type AdmissionView, admissionView } from "../views";

const eui64Params = z.object({
  eui64: z
    .string()
    .transform(tryParseEui64)
    .pipe(z.bigint({ error: "must be 16 hex digits, such as 00:04:25:ff:ff:17:53:0a" })),
});

export function admissionRoutes(site: Site): Operation[] {
  /** The rules that the coordinator was started with cannot be undone from here, and it says so. */
  function change(action: (admission: Admission) => void): AdmissionView {
    const { admission } = site.root().coordinator;
    try {
      action(admission);
    } catch (error) {
      throw new Refusal(409, (error as Error).message);
    }
    return site.admission();
  }

  return [
    operation({
      id: "getAdmission",
      route: "GET /api/admission",
      summary: "Who may join, and who was turned away",
      answer: admissionView,
      handle: () => site.admission(),
    }),
    operation({
      id: "setAdmission",
      stores: true,
      route: "PATCH /api/admission",
      summary: "Restrict joining or open it, and open or close a window",
      body: z.strictObject({
        restricted: z.boolean().optional(),
        window: z.number().min(0).max(86_400).optional().describe("In seconds; 0 closes it"),
      }),
      answer: admissionView,
      handle: ({ body: { restricted, window } }) =>
        change((admission) => {
          if (restricted !== undefined) admission.restricted = restricted;
          if (window !== undefined) admission.permitJoin(seconds(window));
        }),
    }),
    operation({
      id: "allowNode",
      stores: true,
      route: "PUT /api/admission/allowed/{eui64}",
      summary: "Put a node on the allow-list, and lift its ban",
      params: eui64Params,
      answer: admissionView,
      handle: ({ params }) => change((admission) => admission.allow(params.eui64)),
    }),
    operation({
      id: "disallowNode",
      stores: true,
      route: "DELETE /api/admission/allowed/{eui64}",
      summary: "Take a node off the allow-list. If it has joined, it stays until it is removed",
      params: eui64Params,
      answer: admissionView,
      handle: ({ params }) => change((admission) => admission.disallow(params.eui64)),
    }),
  ];
}
