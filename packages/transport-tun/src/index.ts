/**
 * Linux TUN and TAP devices, through which the host's own programs reach a RUM network.
 *
 * @module @rum-mesh/transport-tun
 */
export { openTap, type TapDevice, type TapOptions } from "./tap";
export { HOST_ADDRESS, openTun, type TunDevice, type TunOptions } from "./tun";
