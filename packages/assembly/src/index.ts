/**
 * What a node of each role is made of. {@link assemble} is the one call by which the simulator, the three
 * builds and your own programs pick their plugins.
 *
 * @module @rum-mesh/assembly
 */
export { APP_NAMES, type AppName, type AppSettings, EXPLAINERS } from "./apps";
export { assemble, type NodeRole, type NodeSettings } from "./assemble";
export { coordinatorRole } from "./roles/coordinator";
export { endNodeRole } from "./roles/end-node";
export { routerRole } from "./roles/router";
