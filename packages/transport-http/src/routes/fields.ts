import * as z from "zod";

export const nodeParams = z.object({
  node: z.string().describe("A name, a short address, an EUI-64 or an IPv6 address"),
});

export const pointParams = nodeParams.extend({ point: z.string().describe("The point's name") });

export const LONGEST_WAIT_SECONDS = 86_400;

export const timeout = z
  .number()
  .min(0)
  .max(LONGEST_WAIT_SECONDS)
  .optional()
  .describe("In seconds. By default a sleeping node gets two of its periods more");
