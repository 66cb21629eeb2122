import { ConfigError } from "@rum-mesh/config-file";
import { PHYS } from "@rum-mesh/ieee802154";
import { findTraceErrors } from "../scenario/trace";
import type { Scenario } from "../scenario/types";
import { World } from "../simulation";
import { loadTrace } from "../trace/file";
import { Replay } from "../trace/replay";
import type { NetworkOptions } from "./api";

/** The empty simulation for a scenario, and the replay of its trace if it has one. */
export function worldFor(
  scenario: Scenario,
  { seed, realSecrets }: NetworkOptions,
): { world: World; replay?: Replay } {
  const { network, medium, links, walls } = scenario;
  const { phy } = network;
  // Nodes that are linked hear each other well at all times.
  if (!medium.trace)
    return {
      world: new World({ seed, realSecrets, phy, walls, medium: links ? { ...medium, fading: 0 } : medium }),
    };

  // A program may have changed the scenario since it was read.
  const { file } = medium.trace;
  const trace = loadTrace(file);
  const errors = [...findTraceErrors(trace, medium.trace, scenario)];
  if (errors.length > 0)
    throw new ConfigError(errors.map(({ path, message }) => ({ file, key: path.join("."), message })));

  const replay = new Replay(trace, medium.trace, PHYS[phy]);
  const { sensitivity = replay.sensitivity } = medium;
  return { world: new World({ seed, realSecrets, phy, medium: { ...medium, sensitivity } }, replay), replay };
}
