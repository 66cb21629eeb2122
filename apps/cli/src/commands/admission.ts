import { suggest } from "@rum-mesh/config-file";
import type { AdmissionView } from "@rum-mesh/transport-http";
import { Command } from "commander";
import { UsageError } from "../errors";
import { wholeNumber } from "../options";
import { formatTable } from "../views/table";
import { call, type ClientOptions, findNode, NODE_HELP, printJson, withClientOptions } from "../web/client";

const EUI64_HELP = "such as 00:04:25:ff:ff:17:53:0a";

export function admissionCommand(): Command {
  const admission = new Command("admission")
    .description("show or change which nodes may join a running network")
    .exitOverride();
  const verb = (name: string, description: string) =>
    withClientOptions(admission.command(name, { isDefault: name === "show" }).description(description));

  // Being the default, it is also handed any word that is no other's name.
  verb("show", "show the rules, and the nodes that were turned away")
    .allowExcessArguments()
    .action((options: ClientOptions, { args: [word] }: Command) => {
      if (word === undefined) return show(options, "GET");
      const verbs = admission.commands.map((command) => command.name());
      throw new UsageError(`There is no "admission ${word}": ${suggest(word, verbs)}`);
    });
  verb("restrict", "admit only nodes that are known or allowed").action((options: ClientOptions) =>
    show(options, "PATCH", "", { restricted: true }),
  );
  verb("open", "admit any node that was not removed").action((options: ClientOptions) =>
    show(options, "PATCH", "", { restricted: false }),
  );
  verb("permit-join", "admit any such node for a while")
    .argument("[seconds]", "0 closes the window", wholeNumber(0, 86_400), 120)
    .action((window: number, options: ClientOptions) => show(options, "PATCH", "", { window }));
  verb("allow", "put a node on the allow-list, and lift its ban")
    .argument("<eui64>", EUI64_HELP)
    .action((eui64: string, options: ClientOptions) =>
      show(options, "PUT", `/allowed/${encodeURIComponent(eui64)}`),
    );
  verb("disallow", "take a node off the allow-list")
    .argument("<eui64>", EUI64_HELP)
    .action((eui64: string, options: ClientOptions) =>
      show(options, "DELETE", `/allowed/${encodeURIComponent(eui64)}`),
    );
  verb("remove", "take a node out of the network, and ban it until it is allowed")
    .argument("<node>", NODE_HELP)
    .action(async (node: string, options: ClientOptions) => {
      await call(options, "DELETE", `nodes/${(await findNode(options, node)).eui64}`);
      await show(options, "GET");
    });
  return admission;
}

/** Makes a request, and prints the rules as they then stand. */
async function show(options: ClientOptions, method: string, path = "", body?: object): Promise<void> {
  const rules = await call<AdmissionView>(options, method, `admission${path}`, body);
  if (options.json) printJson(rules);
  else console.log(formatRules(rules));
}

function formatRules({ restricted, window, allowed, banned, refused, otherKey }: AdmissionView): string {
  const known = "known nodes, and those on the allow-list";
  const anyone = "any node that was not removed";
  const list = (title: string, items: readonly string[]) =>
    items.map((item, i) => [i === 0 ? title : "", item]);
  return formatTable([
    ["may join", !restricted ? anyone : window > 0 ? `for ${window} s ${anyone}; then ${known}` : known],
    ...list("allowed", allowed),
    ...list("removed", banned),
    ...list(
      "turned away",
      refused.map(({ eui64, role }) => `${eui64} (${role})`),
    ),
    ...list(
      "other key",
      otherKey.map(({ eui64 }) => eui64),
    ),
  ]);
}
