/**
 * Assembles a node from a board and plugins. Start at {@link createNode} and {@link definePlugin}.
 *
 * @module @rum-mesh/core
 */
export { Emitter, type Listenable } from "./events";
export {
  createNode,
  type NodeEvents,
  type NodeOptions,
  type NodeBase,
  type RumNode,
  type Satisfied,
} from "./node";
export {
  type AnyPlugin,
  type AssuredService,
  definePlugin,
  defineService,
  type Lifecycle,
  type NodeContext,
  type Plugin,
  type Service,
  type Services,
} from "./plugin";
export { type StoredRecords, storedRecords } from "./records";
export { causeOf } from "./errors";
