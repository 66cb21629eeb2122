import { storedRecords } from "@rum-mesh/core";
import type { Storage } from "@rum-mesh/hal";

/** By EUI-64. Release 1 kept a node's name in the sensor application's record of it. */
export function namesOfRelease1(storage: Storage): Map<string, string | undefined> {
  const profiles = storedRecords<{ name?: string }>(storage, "sensor-profile", 1);
  return new Map(profiles.ids().map((id) => [id, profiles.get(id)?.name]));
}
