import type { AnyPlugin, Plugin } from "@rum-mesh/core";
import { conflictReports } from "@rum-mesh/mac-conflicts";
import * as core from "@rum-mesh/mac-core";
import { keyClient, type PairingOptions } from "@rum-mesh/mac-keys";
import { linkReports } from "@rum-mesh/mac-links";
import { commonExtensions, type RadioOptions } from "./options";

/** What routers and end nodes can be told. */
export interface JoinOptions extends core.JoinOptions, RadioOptions, PairingOptions {}

/** What a router can be told. */
export interface RouterOptions extends core.RouterOptions, JoinOptions {}

/** What an end node can be told. */
export interface EndNodeOptions extends core.EndNodeOptions, JoinOptions {}

/** Makes the node a router: it joins a parent, takes children, and forwards between them. */
export function router(
  options: RouterOptions = {},
): Plugin<never, typeof core.macService | typeof core.seamsService> {
  return { ...core.router(options), includes: extensions(options) };
}

/** Makes the node a leaf of the tree: it joins a parent and sends everything through it. */
export function endNode(
  options: EndNodeOptions = {},
): Plugin<never, typeof core.macService | typeof core.seamsService> {
  return { ...core.endNode(options), includes: extensions(options) };
}

function extensions(options: JoinOptions): AnyPlugin[] {
  return [
    ...commonExtensions(options),
    linkReports(),
    conflictReports(),
    ...(options.key ? [keyClient(options)] : []),
  ];
}
