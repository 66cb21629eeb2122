import * as z from "zod";

export const nodeParams = z.object({
  node: z.string().describe("A name, a short address, an EUI-64 or an IPv6 address"),
});

export const LONGEST_WAIT_SECONDS = 86_400;

export const timeout = z
  .number()
  .min(0)
  .max(LONGEST_WAIT_SECONDS)
  .optional()
  .describe("In seconds. By default a sleeping node gets two of its periods more");

export const MAX_READINGS = 1_000_000;

export function historyQuery(usualLimit: number) {
  return z.strictObject({
    since: z.iso
      .datetime({ offset: true, error: "must be a time such as 2025-01-31T12:00:00Z" })
      .transform(Date.parse)
      .optional(),
    limit: z.coerce
      .number()
      .int()
      .min(1)
      .max(MAX_READINGS)
      .default(usualLimit)
      .describe("The newest this many"),
    step: z.coerce
      .number()
      .min(0.001)
      .max(1e9)
      .transform((seconds) => Math.round(seconds * 1000))
      .optional()
      .describe("In seconds. Gives the minimum, mean and maximum of each such span"),
  });
}
