import { createHash, timingSafeEqual } from "node:crypto";
import { BlockList, isIP } from "node:net";
import type { MiddlewareHandler } from "hono";
import { Refusal } from "./errors";

/** Whether a host name or address, with or without brackets, can only mean this computer. */
export function isLoopback(host: string): boolean {
  const address = host.replace(/^\[(.*)\]$/, "$1");
  if (isIP(address) === 0) return address.toLowerCase() === "localhost";
  const loopback = new BlockList();
  loopback.addSubnet("127.0.0.0", 8);
  loopback.addAddress("::1", "ipv6");
  return loopback.check(address, isIP(address) === 6 ? "ipv6" : "ipv4");
}

/**
 * Any page in a browser can send requests to loopback, and by rebinding its own name can read the
 * answers. Browsers say truly where a request comes from and what name it used, so both are checked.
 */
export const onlyFromHere: MiddlewareHandler = async ({ req }, next) => {
  const host = req.header("host") ?? "";
  if (!isLoopback(host.replace(/:\d+$/, "")))
    throw new Refusal(403, "use localhost or a loopback address, or start the network with a token", "Host");

  // Images and scripts are fetched with no Origin. A link to the dashboard is harmless.
  const origin = req.header("origin") ?? `http://${host}`;
  const site = req.header("sec-fetch-site") ?? "none";
  const isForeign =
    origin !== `http://${host}` || (req.path !== "/" && !["none", "same-origin"].includes(site));
  if (isForeign) throw new Refusal(403, "a page from another site may not use this API", "Origin");
  await next();
};

/** The page holds nothing of the network, and must load so that it can ask for the token. */
export function onlyWithToken(token: string): MiddlewareHandler {
  const digest = (text: string) => createHash("sha256").update(text).digest();
  return async (context, next) => {
    const given = /^Bearer +(.+)$/i.exec(context.req.header("authorization") ?? "")?.[1];
    if (context.req.path === "/" || timingSafeEqual(digest(given ?? ""), digest(token))) return next();
    context.header("WWW-Authenticate", "Bearer");
    const mend = given === undefined ? "send the network's token, as Bearer TOKEN" : "that token is wrong";
    throw new Refusal(401, mend, "Authorization");
  };
}

/** Lets the page run its own inline code and call this server, and nothing else. */
export function securityPolicyOf(page: string): string {
  const hashes = (tag: string) =>
    [...page.matchAll(new RegExp(`<${tag}[^>]*>(.*?)</${tag}>`, "gs"))]
      .map(([, text = ""]) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`)
      .join(" ") || "'none'";
  return [
    "default-src 'none'",
    `script-src ${hashes("script")}`,
    `style-src ${hashes("style")}`,
    "connect-src 'self'",
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
}
