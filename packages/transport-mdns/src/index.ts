/**
 * Announces a network's dashboard and nodes by multicast DNS. Start at {@link announce}.
 *
 * @module @rum-mesh/transport-mdns
 */
export { announce } from "./announcer";
export type { AnnouncedNode, Announcer, AnnouncerOptions } from "./api";
