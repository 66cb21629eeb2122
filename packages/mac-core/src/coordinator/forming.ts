import { BROADCAST } from "@rum-mesh/ieee802154";
import type { Link } from "../link/link";
import { outcome, type Steps } from "../task";
import { dwellTime } from "../timing";

/** The peak of this many measurements counts as a channel's energy. A slow radio makes as many as fit in a scan's dwell time. */
const ENERGY_SAMPLES = 32;

/** Where a network is. This is also format 1 of it in storage. */
export interface Pan {
  readonly channel: number;
  readonly panId: number;
}

/**
 * Chooses what is not given: the channel with the fewest beacons and then the least energy, and an unused PAN ID.
 *
 * @param sightings The caller adds where each beacon is heard meanwhile.
 */
export function* choosePan(link: Link, given: Partial<Pan>, sightings: readonly Pan[]): Steps<Pan> {
  const { radio, random } = link.context.board;
  const found = [];
  for (const channel of link.channels) {
    link.tune({ channel, panId: BROADCAST });
    let energy = -Infinity;
    const until = link.now + dwellTime(link.phy);
    for (let i = 0; i < ENERGY_SAMPLES && link.now < until; i++)
      energy = Math.max(energy, yield* outcome<number>((done) => radio.measureEnergy(done)));
    found.push({ channel, energy, luck: random.below(0x10000) });
  }
  for (const channel of link.channels) {
    link.tune({ channel, panId: BROADCAST });
    yield (resume) => link.requestBeacons(resume);
    yield dwellTime(link.phy);
  }

  const beacons = (on: { channel: number }) =>
    sightings.filter(({ channel }) => channel === on.channel).length;
  const quietest = found.reduce((a, b) =>
    (beacons(a) - beacons(b) || a.energy - b.energy || a.luck - b.luck) <= 0 ? a : b,
  );
  let panId = given.panId ?? random.below(BROADCAST);
  while (given.panId === undefined && sightings.some((other) => other.panId === panId))
    panId = random.below(BROADCAST);
  return { channel: given.channel ?? quietest.channel, panId };
}
