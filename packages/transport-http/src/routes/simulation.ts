import { seconds } from "@rum-mesh/hal";
import * as z from "zod";
import type { SimulationControl } from "../api";
import { blaming, Refusal } from "../errors";
import { type Operation, operation } from "../operation";
import type { Site } from "../site";
import { networkView, position, type SimulatedNodeView, simulatedNodeView } from "../views";

const params = z.object({ name: z.string().describe("The node's name in the scenario") });

export function simulationRoutes(site: Site, simulation: SimulationControl): Operation[] {
  function named(name: string): SimulatedNodeView {
    const node = simulation.nodes().find((each) => each.name === name);
    if (!node) throw new Refusal(404, `the scenario has no node named "${name}"`, "name");
    return node;
  }

  return [
    operation({
      id: "setSpeed",
      route: "PUT /api/simulation/speed",
      summary: "Set how many simulated seconds pass in a real one; 0 pauses",
      body: z.strictObject({ speed: z.number().min(0).max(1000) }),
      answer: networkView,
      handle({ body }) {
        simulation.speed = body.speed;
        return site.network();
      },
    }),
    operation({
      id: "listSimulatedNodes",
      route: "GET /api/simulation/nodes",
      summary: "Every simulated node, joined or not",
      answer: z.array(simulatedNodeView),
      handle: () => simulation.nodes(),
    }),
    operation({
      id: "addSimulatedNode",
      route: "POST /api/simulation/nodes",
      summary: "Add a node with all the applications, and switch it on",
      body: z
        .strictObject({
          name: z
            .string()
            .regex(/^\P{Cc}{1,64}$/u, "must be 1 to 64 printable characters")
            .optional()
            .describe("Default: the next free one"),
          role: z.enum(["router", "end"]),
          at: position.describe("In metres"),
          sleep: z.number().min(0.1).max(86_400).optional().describe("An end node's period, in seconds"),
        })
        .refine(({ role, sleep }) => role === "end" || sleep === undefined, {
          path: ["sleep"],
          error: "only an end node can sleep",
        }),
      answer: simulatedNodeView,
      handle: async ({ body: { sleep, ...node } }) =>
        named(await blaming("name", () => simulation.add({ ...node, sleep: sleep && seconds(sleep) }))),
    }),
    operation({
      id: "changeSimulatedNode",
      route: "PATCH /api/simulation/nodes/{name}",
      summary: "Move a node, or switch it off or on",
      params,
      body: z.strictObject({ at: position.optional(), on: z.boolean().optional() }),
      answer: simulatedNodeView,
      async handle({ params, body: { at, on } }) {
        const { name } = named(params.name);
        if (at) await blaming("at", () => simulation.move(name, at));
        if (on !== undefined) simulation.power(name, on);
        return named(name);
      },
    }),
    operation({
      id: "pressSimulatedButton",
      route: "POST /api/simulation/nodes/{name}/press",
      summary: "Press a node's button, which on a Raven is its joystick",
      params,
      handle: ({ params }) => simulation.press(named(params.name).name),
    }),
    operation({
      id: "downloadScenario",
      route: "GET /api/simulation/scenario.yaml",
      summary: "The network as it stands, as a scenario file",
      answer: "application/yaml",
      filename: "scenario.yaml",
      handle: () => simulation.scenario(),
    }),
  ];
}
