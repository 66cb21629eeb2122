import { definePlugin, defineService, type Plugin } from "@rum-mesh/core";
import { COORDINATOR, DataType, macService } from "@rum-mesh/mac";

/** Of one text. The rest is cut off. */
const MAX_FRAMES = 4;

/** Sends a line to the coordinator's console, in up to four frames. It is lost if the node is in no network. */
export type DebugText = (text: string) => void;

/** The need for a {@link DebugText}, as `debug`. */
export const debugService = defineService<"debug", DebugText>(
  "debug",
  "debugText() from @rum-mesh/app-console",
);

/** Provides `debug`, for a node that has no console of its own: `node.on("warning", node.debug)`. */
export function debugText(): Plugin<typeof macService, typeof debugService> {
  return definePlugin({
    name: "debugText",
    needs: [macService],
    provides: [debugService],
    setup({ mac }) {
      const port = mac.port(DataType.debugText);
      const encoder = new TextEncoder();
      function debug(text: string): void {
        for (let rest = text, frames = 0; rest !== "" && frames < MAX_FRAMES; frames++) {
          const payload = new Uint8Array(mac.maxPayload);
          // The last byte stays zero, and ends the string.
          const { read, written } = encoder.encodeInto(rest, payload.subarray(0, -1));
          port.send(COORDINATOR, payload.slice(0, written + 1));
          rest = rest.slice(read);
        }
      }
      return { debug };
    },
  });
}
