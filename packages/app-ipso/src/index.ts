/**
 * The IPSO application of AVR2070: read a node's sensors with `nc -u`, and have it report to a server.
 *
 * @module @rum-mesh/app-ipso
 */
export { type Ipso, type IpsoOptions, ipsoService } from "./api";
export { ipsoControls } from "./controls";
export { ipso } from "./plugin";
