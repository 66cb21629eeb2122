// What the routes that write to a control share.
import { seconds } from "@rum-mesh/hal";
import type { WriteOptions } from "@rum-mesh/points";
import * as z from "zod";
import type { Feed } from "./feed";
import { LONGEST_WAIT_SECONDS } from "./routes/fields";
import type { Site } from "./site";

const LONGEST_EXPIRY_SECONDS = 365 * 86_400;

/** The fields of a request beside its value. */
export function writeFields(usualWait: string) {
  return {
    wait: z
      .number()
      .min(0)
      .max(LONGEST_WAIT_SECONDS)
      .optional()
      .describe(`Seconds to wait for the node. Default ${usualWait}`),
    expires: z
      .number()
      .min(0.001)
      .max(LONGEST_EXPIRY_SECONDS)
      .optional()
      .describe("Seconds after which the write fails, if it has not begun. Default: never"),
  };
}

export function writeOptions(expires: number | undefined, by: string): WriteOptions {
  return { expires: expires && seconds(expires), by };
}

/** Undefined if it has not ended in that many seconds. It then goes on. */
export function within<End>(
  site: Site,
  feed: Feed,
  wait: number,
  writing: Promise<End>,
): Promise<End | undefined> {
  return new Promise((resolve, reject) => {
    const timer = site.root().board.clock.timer(() => resolve(undefined));
    timer.start(seconds(wait));
    feed.hurry();
    writing
      .finally(() => {
        timer.stop();
        feed.hurry();
      })
      .then(resolve, reject);
  });
}
