// The routes that know the sensor and IPSO applications by name. Points do the same for any application.
import { seconds } from "@rum-mesh/hal";
import { pointsCsv } from "@rum-mesh/points";
import * as z from "zod";
import { utf8 } from "../bytes";
import { checkSent, exchange } from "../datagrams";
import { blaming, Refusal } from "../errors";
import { type Operation, operation } from "../operation";
import { viewValue } from "../points";
import { historyQuery, MAX_READINGS, nodeParams as params } from "../routes/fields";
import type { Site } from "../site";
import { readingView } from "../views";
import { SENSOR_POINT } from "./services";

const NO_ANSWER = 504;
/** The IPSO application's, as AVR2070 gives them. */
const Port = { commands: 61616, admin: 61618 };

export function applicationRoutes(site: Site): Operation[] {
  async function history(node: string, query: z.infer<ReturnType<typeof historyQuery>>) {
    site.service("sensors");
    const readings = await site.service("registry").read(site.findMember(node).address, SENSOR_POINT, query);
    return readings.map((reading) => ({ ...reading, value: Number(reading.value) }));
  }

  return [
    operation({
      id: "listReadings",
      route: "GET /api/nodes/{node}/readings",
      summary: "A node's stored readings, oldest first",
      params,
      query: historyQuery(1000),
      answer: z.array(readingView),
      handle: async ({ params, query }) =>
        (await history(params.node, query)).map((reading) => ({
          ...viewValue(reading),
          value: reading.value,
        })),
    }),
    operation({
      id: "downloadReadings",
      route: "GET /api/nodes/{node}/readings.csv",
      summary: "The same, for a spreadsheet",
      params,
      query: historyQuery(MAX_READINGS),
      answer: "text/csv; charset=utf-8",
      filename: "readings.csv",
      handle: async ({ params, query }) => pointsCsv(await history(params.node, query), { point: false }),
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
    operation({
      id: "setLed",
      route: "PUT /api/nodes/{node}/led",
      summary: "Switch the LED of a node that runs the IPSO application",
      params,
      body: z.strictObject({ on: z.boolean() }),
      async handle({ params, body }) {
        const node = site.findListener(params.node);
        const { registry } = site.root();
        if (registry?.points(node.address).some(({ name, standIn }) => name === "led" && standIn)) {
          const outcome = await registry.write(node.address, "led", body.on);
          if (outcome.state === "failed") throw new Refusal(NO_ANSWER, outcome.reason);
          return;
        }
        // Setting the LED gets no answer, so the same datagram asks for its state.
        const state = body.on ? "A1" : "A0";
        const command = { port: Port.commands, payload: utf8(`${state}A\n`) };
        const { status, replies } = await exchange(site, node, command);
        if (!replies[0]?.text.startsWith(state))
          throw new Refusal(
            504,
            `The node did not confirm it (${status}). Does it run the IPSO application?`,
          );
      },
    }),
    operation({
      id: "pressButton",
      route: "POST /api/nodes/{node}/button",
      summary: "Have such a node act as if its button were pressed",
      params,
      async handle({ params }) {
        // Atmel's firmware never answers this one.
        const command = { port: Port.admin, payload: utf8("H"), timeout: 0 };
        checkSent((await exchange(site, site.findListener(params.node), command)).status);
      },
    }),
  ];
}
