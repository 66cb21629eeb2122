/**
 * The dashboard of a RUM network, as one {@link page} that loads nothing from elsewhere.
 *
 * @module @rum-mesh/dashboard
 */
// The built package has the page itself in place of this file, so that a bundler carries it along.
import { readFileSync } from "node:fs";

/** The whole dashboard as HTML, for the `page` option of `serveHttp`. */
export const page: string = readFileSync(new URL("../dist/index.html", import.meta.url), "utf8");
