/**
 * CoAP (RFC 7252) with Observe (RFC 7641), block-wise transfer (RFC 7959) and discovery (RFC 6690). A plugin that needs
 * {@link coapService} gets {@link Coap}, to serve resources and to ask for others'.
 *
 * @module @rum-mesh/coap
 */
export type {
  Coap,
  CoapAnswer,
  CoapHandler,
  CoapQuestion,
  CoapRequest,
  CoapResource,
  CoapResponse,
  ServedResource,
} from "./api";
export { formatLinks, type Link, type LinkAttributes } from "./codec/links";
export {
  COAP_PORT,
  type CoapMessage,
  type Code,
  ContentFormat,
  decodeCoap,
  encodeCoap,
  type Method,
} from "./codec/message";
export type { Block, CoapOptions } from "./codec/options";
export { coapEndpoint, coapService } from "./plugin";
