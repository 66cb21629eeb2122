import { type FloorPlan, MAX_PICTURE_BYTES, MAX_WALLS, pictureUrl } from "@rum-mesh/floor-plan";
import * as z from "zod";
import { blaming, Refusal } from "../errors";
import { BINARY, type Operation, operation } from "../operation";
import type { Site } from "../site";
import { survey } from "../survey/survey";
import { placement, planView, surveyView, wall } from "../views";

/** Until its scale is set. */
const FIRST_PLACEMENT = { at: [0, 0], width: 50 } as const;

export function planRoutes(site: Site): Operation[] {
  const { plan } = site;
  function picture(): FloorPlan {
    const { floorPlan } = plan.building;
    if (!floorPlan) throw new Refusal(404, "There is no floor plan: PUT one to /api/plan/picture");
    return floorPlan;
  }

  return [
    operation({
      id: "getPlan",
      route: "GET /api/plan",
      summary: "The walls, and where the floor plan's picture lies",
      answer: planView,
      handle: () => plan.view(),
    }),
    operation({
      id: "changePlan",
      route: "PATCH /api/plan",
      stores: true,
      summary: "Replace the walls, or move and scale the picture",
      body: z.strictObject({ walls: z.array(wall).max(MAX_WALLS).optional(), picture: placement.optional() }),
      maxBytes: 200 * MAX_WALLS,
      answer: planView,
      async handle({ body }) {
        const floorPlan = body.picture && { ...picture(), ...body.picture };
        const change = { ...(body.walls && { walls: body.walls }), ...(floorPlan && { floorPlan }) };
        await blaming("walls", () => plan.change(change));
        return plan.view();
      },
    }),
    operation({
      id: "getPicture",
      route: "GET /api/plan/picture",
      summary: "The floor plan's picture",
      answer: z.object({ image: z.string().describe("As a data: URL") }),
      handle: () => ({ image: picture().image }),
    }),
    operation({
      id: "setPicture",
      route: "PUT /api/plan/picture",
      stores: true,
      summary: "Put a PNG or JPEG picture behind the map",
      body: BINARY,
      maxBytes: MAX_PICTURE_BYTES,
      answer: planView,
      async handle({ body }) {
        const image = await blaming("body", () => pictureUrl(body));
        plan.change({ floorPlan: { ...(plan.building.floorPlan ?? FIRST_PLACEMENT), image } });
        return plan.view();
      },
    }),
    operation({
      id: "removePicture",
      route: "DELETE /api/plan/picture",
      stores: true,
      summary: "Take the picture away. The walls stay",
      handle: () => plan.change({ floorPlan: undefined }),
    }),
    operation({
      id: "survey",
      route: "POST /api/survey",
      summary: "Ask each node which routers it hears, and give the links as files for the simulator",
      answer: surveyView,
      handle: () => survey(site),
    }),
  ];
}
