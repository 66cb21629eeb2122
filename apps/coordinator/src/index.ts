export { coordinatorBuild } from "./build";
export { type Gateway, openGateway } from "./gateway";
export { GATEWAY_SETTINGS, USUAL_PORTS } from "./settings";
