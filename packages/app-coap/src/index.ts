/**
 * Points as CoAP resources. {@link coap} serves a node's own, and {@link coapGateway} the last values of all.
 *
 * @module @rum-mesh/app-coap
 */
export { coapGateway } from "./gateway";
export { coap, type CoapAppOptions } from "./node";
