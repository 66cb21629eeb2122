import { storedRecords } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { lasting } from "../words";
import type { Context } from "./context";

/** A power cut is dated to within this. */
const HEARTBEAT = seconds(60);

/** Logs the coordinator's own starts and stops, and what it does with keys. */
export function watchCoordinator(context: Context): { start(): void; stop(): void } {
  const { board, clock, coordinator, registry, eventLog } = context;
  /** Format 1: when it was last known to run, and whether it then stopped in good order. */
  const alive = storedRecords<{ time: number; hasStopped: boolean }>(
    board.storage,
    "log/alive",
    1,
    () => undefined,
  );
  const heartbeat = clock.timer(beat);
  function beat(): void {
    alive.set({ time: registry.now(), hasStopped: false });
    heartbeat.start(HEARTBEAT);
  }

  coordinator.on("newKey", () => eventLog.add({ kind: "key", text: "The network has been given a new key" }));
  coordinator.on("paired", (paired) => {
    const eui64 = formatEui64(paired.eui64);
    eventLog.add({ kind: "key", eui64, text: `${eui64} is paired` });
  });
  return {
    start() {
      const [last, now] = [alive.get(), registry.now()];
      const since = last && last.time <= now ? last.time : undefined;
      const pause =
        since === undefined ? "" : `, after ${last?.hasStopped ? "" : "up to "}${lasting(now - since)} off`;
      const cause = last?.hasStopped === false ? ". It had ended without warning, as at a power cut" : "";
      eventLog.add({ kind: "started", since, text: `The coordinator has started${pause}${cause}` });
      beat();
    },
    stop() {
      alive.set({ time: registry.now(), hasStopped: true });
      eventLog.add({ kind: "stopped", text: "The coordinator has been stopped" });
    },
  };
}
