/**
 * The dashboard of a RUM network, as one {@link page} that loads nothing from elsewhere.
 *
 * @module @rum-mesh/dashboard
 */
import html from "#page";

/** The whole dashboard as HTML, for the `page` option of `serveHttp`. */
export const page: string = html;
