/**
 * Tells the coordinator how good the links are: {@link linkReports} at routers and end nodes, and {@link linkMonitor} there.
 *
 * @module @rum-mesh/mac-links
 */
export { type LinkEvents, linkMonitor, type Links, linksService } from "./monitor";
export type { HeardParent, LinkQuality } from "./reports";
export { linkReports } from "./reporter";
