/**
 * A Linux TUN device, through which the host's own programs reach a RUM network.
 *
 * @module @rum-mesh/transport-tun
 */
export { HOST_ADDRESS, openTun, type TunDevice, type TunOptions } from "./tun";
