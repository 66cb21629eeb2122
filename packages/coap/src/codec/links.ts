// The CoRE link format (RFC 6690).

/** What is said of a resource, such as `{ rt: "temperature", ct: "0 110", obs: true }`. */
export type LinkAttributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** A resource's path, and what is said of it. */
export interface Link {
  readonly href: string;
  readonly attributes: LinkAttributes;
}

/** These hold several values, with spaces between. */
const LISTS = ["rt", "if", "rel", "ct"];

/** The body of a listing: those links that pass every filter, such as `rt=temp*` or `href=/node/name`. @hidden */
export function formatLinks(links: readonly Link[], filters: readonly string[] = []): string {
  return links
    .filter((link) => filters.every((filter) => passes(link, filter)))
    .map(({ href, attributes }) => `<${href}>${Object.entries(attributes).map(formatAttribute).join("")}`)
    .join(",");
}

function formatAttribute([name, value]: [string, LinkAttributes[string]]): string {
  if (value === undefined || value === false) return "";
  if (value === true) return `;${name}`;
  return `;${name}=${typeof value === "number" ? value : `"${value.replace(/["\\]/g, "\\$&").replace(/\p{Cc}/gu, " ")}"`}`;
}

function passes({ href, attributes }: Link, filter: string): boolean {
  const [, name = "", wanted = "*"] = /^([^=]*)(?:=(.*))?$/s.exec(filter) ?? [];
  const value = name === "href" ? href : Object.hasOwn(attributes, name) && attributes[name];
  if (value === undefined || value === false) return false;
  const text = value === true ? "" : String(value);
  return (LISTS.includes(name) ? text.split(" ") : [text]).some((each) =>
    wanted.endsWith("*") ? each.startsWith(wanted.slice(0, -1)) : each === wanted,
  );
}
