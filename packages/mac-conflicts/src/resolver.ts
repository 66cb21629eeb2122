import { definePlugin, defineService, Emitter, type Listenable, type Plugin } from "@rum-mesh/core";
import { type Microseconds, seconds } from "@rum-mesh/hal";
import { coordinatorService, macService, seamsService } from "@rum-mesh/mac-core";
import { Inquiry } from "./inquiry";
import { PanIdConflicts } from "./pan-id";
import { Standby } from "./standby";

/** Something in range that the network's owner should know of. */
export interface Conflict {
  /** Another network has the same PAN ID, or another coordinator runs the same network. */
  readonly kind: "pan-id" | "coordinator";
  /** What it is, what was done about it, and any remedy. */
  readonly message: string;
}

/** What {@link Conflicts} report. */
export interface ConflictEvents {
  /** There is a new one, or news of one. It is a warning of the node too. */
  conflict: Conflict;
}

/** What a coordinator knows of conflicts. */
export interface Conflicts extends Listenable<ConflictEvents> {
  /** The latest of each kind, if there was a sign of it in the last hour. */
  list(): Conflict[];
}

/** The need for {@link Conflicts}, as `conflicts`. */
export const conflictsService = defineService<"conflicts", Conflicts>(
  "conflicts",
  "conflictResolver() from @rum-mesh/mac-conflicts",
);

const MEMORY = seconds(3600);

/**
 * Has a coordinator look for conflicts, and name them. A network moves away from a PAN ID that another has too.
 * Of two coordinators of one network, the one that started later stands by until the other is gone.
 */
export function conflictResolver(): Plugin<
  typeof macService | typeof seamsService | typeof coordinatorService,
  typeof conflictsService
> {
  return definePlugin({
    name: "conflictResolver",
    needs: [macService, seamsService, coordinatorService],
    provides: [conflictsService],
    setup(context) {
      const { seams, clock } = context;
      if (!seams.tree) throw new Error("Only a coordinator takes conflictResolver()");
      const events = new Emitter<ConflictEvents>();
      const latest = new Map<Conflict["kind"], { message: string; at: Microseconds }>();
      const list = () =>
        [...latest]
          .filter(([, { at }]) => clock.now() - at < MEMORY)
          .map(([kind, { message }]) => ({ kind, message }));

      const teller = (kind: Conflict["kind"]) => (message: string) => {
        const isNews = !list().some((known) => known.message === message);
        latest.set(kind, { message, at: clock.now() });
        if (!isNews) return;
        context.warn(message);
        events.emit("conflict", { kind, message });
      };
      const panIds = new PanIdConflicts(context, seams.tree, teller("pan-id"));
      const standby = new Standby(context, seams.tree, teller("coordinator"));
      new Inquiry(context, seams.tree, {
        onNetwork: (extendedPanId) => panIds.onNetwork(extendedPanId),
        onTwin: (isEarlier) => standby.onTwin(isEarlier),
      });
      return { conflicts: Object.assign(events, { list }) };
    },
  });
}
