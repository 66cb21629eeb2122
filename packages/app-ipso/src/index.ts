/**
 * The IPSO application of AVR2070: read a node's sensors with `nc -u`.
 *
 * @module @rum-mesh/app-ipso
 */
export { ipso, type IpsoOptions } from "./plugin";
