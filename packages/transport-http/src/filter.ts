import type { PacketView } from "./views";

/** A word matches from the start of a word in the packet's line, and a final digit only at the end of a number. */
export function parseFilter(
  filter: string,
): (packet: Pick<PacketView, "source" | "destination" | "protocol" | "summary">) => boolean {
  const terms = (filter.match(/\S+/g) ?? []).flatMap((term) => {
    const word = term.replace(/^-/, "").replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    const pattern = new RegExp(`(?<![\\p{L}\\d])${word}${/\d$/.test(word) ? "(?!\\d)" : ""}`, "iu");
    return word ? { pattern, isWanted: !term.startsWith("-") } : [];
  });
  return ({ source, destination, protocol, summary }) =>
    terms.every(
      ({ pattern, isWanted }) => pattern.test(`${source} ${destination} ${protocol} ${summary}`) === isWanted,
    );
}
