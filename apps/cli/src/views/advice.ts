import type { Advice, Proof, Scenario } from "@rum-mesh/sim";
import { dutyCycleRows, fits } from "./duty-cycle";
import { formatShare } from "./report";
import { formatTable, listed, plural } from "./table";

const MAX_CRITICAL = 8;

/** @param output The file that has the scenario with the routers. */
export function formatAdvice(
  advice: Omit<Advice, "scenario">,
  scenario: Scenario,
  output: string | undefined,
): string {
  const { stranded, critical, busiest, before, routers, after } = advice;
  const rows = [
    ...under("no good path", stranded.length > 0 ? [listed(stranded)] : []),
    ...under("cut off by", [
      ...critical
        .slice(0, MAX_CRITICAL)
        .map(({ name, cutsOff }) => `the loss of ${name}: ${listed(cutsOff)}`),
      ...(critical.length > MAX_CRITICAL
        ? [`and ${plural(critical.length - MAX_CRITICAL, "more router")}`]
        : []),
    ]),
    ...under(
      "busiest",
      busiest.map(
        ({ name, below, sending }) =>
          `${name} relays for ${plural(below, "node")}, and sends ${Number((100 * sending).toPrecision(2))}% of the time`,
      ),
    ),
    ["as it is", formatProof(before)],
    ...under(
      "add",
      routers.map(({ name, at }) => `the router ${name} at [${at.join(", ")}]`),
    ),
    ...(routers.length > 0 ? [["with those", formatProof(after)]] : []),
    ...dutyCycleRows(advice.dutyCycle),
  ];
  return `${formatTable(rows)}\n\n${verdictOn(advice, scenario, output)}`;
}

function under(heading: string, lines: readonly string[]): string[][] {
  return (lines.length > 0 ? lines : ["none"]).map((line, i) => [i === 0 ? heading : "", line]);
}

function formatProof({ nodes, joined, originated, delivered }: Proof): string {
  return `${joined} of ${nodes} join; delivered ${formatShare(delivered, originated)}`;
}

function verdictOn(
  { routers, after, beyondHelp, critical, dutyCycle }: Omit<Advice, "scenario">,
  { links, medium }: Scenario,
  output: string | undefined,
): string {
  const saved =
    output === undefined ? "Give --output FILE to save that layout." : `${output} has that layout.`;
  if (!fits(dutyCycle) && beyondHelp.length === 0)
    return `It does not work: the traffic does not fit in the band's duty cycle. Have nodes send less often, or fewer through ${dutyCycle?.sentSeconds[0]?.name ?? ""}.`;
  if (after.passed && routers.length > 0)
    return `With ${plural(routers.length, "more router")} it works. ${saved}`;
  const unplaced =
    (links ?? medium.trace) && "Places for routers can be proposed only where positions decide the links.";
  if (after.passed && critical.length === 0) return "It works as it is.";
  if (after.passed)
    return `It works as it is. ${unplaced ?? "--redundant proposes routers against the loss of one."}`;
  if (unplaced) return `It does not work. ${unplaced}`;
  if (beyondHelp.length > 0)
    return `It does not work: no place for a router gives a good path to ${listed(beyondHelp)}.`;
  return "It does not work, although every node has a good path: the air may be too lossy or too full.";
}
