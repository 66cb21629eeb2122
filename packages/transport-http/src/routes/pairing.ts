import { parsePairingCode } from "@rum-mesh/mac";
import * as z from "zod";
import { blaming } from "../errors";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";
import { pairingCodeView, pairingView } from "../views";

export function pairingRoutes(site: Site): Operation[] {
  return [
    operation({
      id: "getPairing",
      route: "GET /api/pairing",
      summary: "The nodes that wait to be paired, and what has become of each code. It never gives a code",
      answer: pairingView,
      handle: () => site.pairing(),
    }),
    operation({
      id: "pairNode",
      route: "POST /api/pairing/codes",
      summary: "Let in the node that has this code, now or when it is switched on",
      stores: true,
      body: z.strictObject({
        code: z.string().max(200).describe("From the node's log or label"),
        name: z.string().optional().describe("For the node, once it has joined. Up to 64 characters"),
      }),
      answer: pairingCodeView,
      async handle({ body }) {
        const code = await blaming("code", () => parsePairingCode(body.code));
        return blaming("code", () => site.pairings.add(code, body.name), 409);
      },
    }),
    operation({
      id: "withdrawCode",
      route: "DELETE /api/pairing/codes/{id}",
      summary: "Take back a code that has not been used",
      stores: true,
      params: z.object({ id: z.string().describe("As `GET /api/pairing` lists it") }),
      handle: ({ params }) => site.pairings.withdraw(params.id),
    }),
  ];
}
