// Made-up K7 traces, for tests that need links like a building's: lopsided, half good and changing.
import { seededRandom } from "@rum-mesh/hal";

const START = Date.UTC(2020, 0, 1);
/** In metres: each node stands up to this far from an earlier one, where a link is at the edge of its range. */
const STRIDE = 12;
/** In dBm: the signal at which half of all frames come through. */
const HALF_GOOD = -88;
/** The share of directions that also lose frames however strong they are, as to a busy Wi-Fi network. */
const DISTURBED = 0.25;

/**
 * The text of a K7 file that the seed fixes. Every sender has `bursts` bursts on each channel, `period` seconds apart.
 * Nothing ensures that every node has a path: a run's `unreachable` tells.
 */
export function randomTrace({ seed, nodes = 12, channels = [20], bursts = 4, period = 300 }) {
  const random = seededRandom(seed, nodes);
  const uniform = () => random.below(2 ** 30) / 2 ** 30;
  const within = (limit) => limit * (uniform() + uniform() - 1);
  const places = [[0, 0]];
  while (places.length < nodes) {
    const [x, y] = places.at(-1 - random.below(Math.min(4, places.length)));
    places.push([x + STRIDE * uniform(), y + within(STRIDE)]);
  }

  const links = channels.flatMap((channel) =>
    places.flatMap(([x, y], a) =>
      places.slice(0, a).flatMap(([otherX, otherY], b) => {
        const shared = -48 - 32 * Math.log10(1 + Math.hypot(x - otherX, y - otherY)) + within(10);
        return [
          { from: a, to: b, channel, usual: shared + within(6) },
          { from: b, to: a, channel, usual: shared + within(6) },
        ];
      }),
    ),
  );

  const dateOf = (second) => new Date(START + 1000 * second).toISOString();
  const rows = [];
  for (let burst = 0; burst < bursts; burst++) {
    for (const { from, to, channel, usual } of links) {
      const rssi = usual + within(7);
      const ceiling = uniform() < DISTURBED ? 0.2 + 0.8 * uniform() : 1;
      const pdr = (ceiling / (1 + Math.exp((HALF_GOOD - rssi) / 1.5))).toFixed(2);
      // Senders take turns, so the links change a few at a time.
      const date = dateOf(Math.floor(period * (burst + from / nodes)));
      rows.push([date, from, to, channel, pdr > 0 ? rssi.toFixed(1) : "", pdr, 100].join());
    }
  }
  const dates = { start_date: dateOf(0), stop_date: dateOf(bursts * period) };
  const header = JSON.stringify({ node_count: nodes, channels, tx_length: 100, ...dates });
  return [header, "datetime,src,dst,channel,mean_rssi,pdr,tx_count", ...rows.sort(), ""].join("\n");
}
