import type { NodeContext } from "@rum-mesh/core";
import type { Mac, Seams } from "@rum-mesh/mac-core";
import type { LinkSecurity } from "@rum-mesh/mac-security";

/** What both halves of a change of key work with. */
export interface KeyContext extends NodeContext {
  readonly mac: Mac;
  readonly seams: Seams;
  readonly security: LinkSecurity;
}
