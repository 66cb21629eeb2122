// Settings that are stored under other keys than an earlier release gave them. The tables' own formats are in schema.ts.

const [PROFILE, NAME] = ["sensor-profile/", "points/name/"];

/**
 * The settings that a node lacks, made from those that it has. Release 1 kept each member's name in the sensor
 * application's profile of it. The profile stays as it is, so a migration that cannot be written is made at the next start.
 */
export function migratedSettings(settings: ReadonlyMap<string, string>): [key: string, value: string][] {
  return [...settings].flatMap(([key, profile]): [string, string][] => {
    const nameKey = key.replace(PROFILE, NAME);
    const name = key.startsWith(PROFILE) && !settings.has(nameKey) ? nameIn(profile) : undefined;
    return name === undefined ? [] : [[nameKey, JSON.stringify({ version: 1, value: name })]];
  });
}

function nameIn(profile: string): unknown {
  try {
    return (JSON.parse(profile) as { value: { name?: unknown } }).value.name;
  } catch {
    // The application that reads a damaged record names it.
    return undefined;
  }
}
