import type { NodeBase } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import type { Coordinator } from "@rum-mesh/mac";
import type { PointRegistry } from "@rum-mesh/points";

/** A coordinator. */
export interface AnnouncedNode extends NodeBase {
  readonly coordinator: Coordinator;
  readonly edgeRouter?: EdgeRouter;
  readonly registry?: PointRegistry;
}

/** What {@link announce} can be told. */
export interface AnnouncerOptions {
  /** The dashboard is `NAME.local`, and every node's name begins with it. Default `rum`. */
  readonly name?: string;
  /** Where the dashboard listens. `address` is the one that it is bound to, unless that is all. */
  readonly web?: { readonly port: number; readonly address?: string };
  /** What a node is called that has no name in the registry. */
  readonly nameOf?: (address: number) => string | undefined;
  /** Told of a name that someone else has, and of an interface that cannot be used. */
  readonly onNotice?: (text: string) => void;
}

/** Answers on every interface but loopback. */
export interface Announcer {
  /** Announces this coordinator's nodes in place of the last one's. */
  attach(node: AnnouncedNode | undefined): void;
  /** Takes the announcements back. */
  close(): Promise<void>;
}
