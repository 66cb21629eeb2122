import { printable } from "@rum-mesh/bytes";
import { type AssuredService, definePlugin, Emitter, type Plugin } from "@rum-mesh/core";
import { COORDINATOR, coordinatorService, macService } from "@rum-mesh/mac";
import { registryService } from "@rum-mesh/points";
import type { EventLog, EventLogOptions, LogEntry } from "./api";
import type { Context } from "./context";
import { watchCoordinator } from "./coordinator";
import { memoryLog } from "./memory";
import { Outages } from "./outages";
import { watchPoints } from "./points";
import { watchTree } from "./tree";
import { watchTroubles } from "./troubles";

const MAX_TEXT_LENGTH = 500;

/** The need for an {@link EventLog}, as `eventLog`. A coordinator without one gets one that keeps entries in memory. */
export const eventLogService: AssuredService<"eventLog", EventLog> = {
  name: "eventLog",
  providedBy: "eventLog() from @rum-mesh/monitor",
  fallback: () => eventLog(),
};

/** Writes down what happens in a coordinator's network, and provides `eventLog`. */
export function eventLog(
  options: EventLogOptions = {},
): Plugin<typeof macService | typeof coordinatorService | typeof registryService, typeof eventLogService> {
  return definePlugin({
    name: "eventLog",
    needs: [macService, coordinatorService, registryService],
    provides: [eventLogService],
    setup(given) {
      const [{ registry }, { store = memoryLog() }] = [given, options];
      const events = new Emitter<{ entry: LogEntry }>();
      const log: EventLog = {
        on: events.on.bind(events),
        add({ time = registry.now(), text, ...rest }) {
          const entry = { time: Math.round(time), ...rest, text: printable(text).slice(0, MAX_TEXT_LENGTH) };
          store.append(entry);
          events.emit("entry", entry);
        },
        read: (query = {}) => store.read(query),
        get radioFault() {
          return troubles.radioFault;
        },
        nameOf: (address) => registry.name(address) ?? options.nameOf?.(address),
        title: (address) =>
          printable(log.nameOf(address) ?? (address === COORDINATOR ? "the coordinator" : `node ${address}`)),
      };
      const context: Context = { ...given, eventLog: log };
      const outages = new Outages(context);
      const troubles = watchTroubles(context, options.troubles);
      const own = watchCoordinator(context);
      const parts = [own, outages, watchTree(context, outages), troubles];
      watchPoints(context);
      return {
        eventLog: log,
        start: () => parts.forEach((part) => part.start()),
        stop: () => own.stop(),
      };
    },
  });
}
