/**
 * A coordinator's ways in and out: the API and the dashboard, MQTT, the console, a capture, a TUN or TAP device and
 * the data folder. {@link coordinatorBuild} is a whole program; {@link openGateway} serves a coordinator that you run.
 *
 * @module @rum-mesh/gateway
 */
export { coordinatorBuild } from "./build";
export { type Gateway, type GatewaySite, openGateway } from "./gateway";
export { GATEWAY_SETTINGS, USUAL_PORTS } from "./settings";
