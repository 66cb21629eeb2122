import { ByteWriter } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import type { Mac } from "../api";
import { COORDINATOR, DataType } from "../frames/fields";
import { encodeLinkReport } from "../frames/upkeep";
import type { Link } from "../link/link";
import { dwellTime, LEISURE } from "../timing";
import type { Neighbours } from "./neighbours";
import type { Uplink } from "./uplink";

/** Beacons collide, so they are asked for this often. */
const REQUESTS = 3;
/** An address and a link report. */
const ENTRY_LENGTH = 4;

/** When the coordinator asks, has the parents in range send beacons, and tells it of the strongest. */
export function answerSurveys(
  context: NodeContext,
  link: Link,
  neighbours: Neighbours,
  node: { readonly mac: Mac; readonly uplink: Uplink | undefined },
): void {
  let isBusy = false;
  const port = node.mac.port(DataType.survey, ({ origin }) => {
    if (origin !== COORDINATOR) return context.drop("not-from-coordinator");
    if (!isBusy) listen(REQUESTS);
  });

  function listen(left: number): void {
    const { uplink } = node;
    isBusy = left > 0 && uplink !== undefined;
    if (!uplink) return;
    if (left === 0) return port.send(COORDINATOR, report(uplink));
    link.heed(uplink.place);
    link.send({ kind: "beacon-request" }, () =>
      context.clock.timer(() => listen(left - 1)).start(dwellTime(link.phy)),
    );
  }

  function report({ parent, place, loss }: Uplink): Uint8Array {
    const others = neighbours.all
      .filter(({ panId, channel }) => panId === place.panId && channel === place.channel)
      .filter((each) => each !== parent && link.clock.now() - each.heardAt < LEISURE)
      .sort((a, b) => b.rssi - a.rssi);
    const writer = new ByteWriter(link.maxPayload);
    for (const each of [parent, ...others].slice(0, Math.floor(link.maxPayload / ENTRY_LENGTH)))
      writer
        .u16le(each.address)
        .bytes(encodeLinkReport(each.qualityAt(each === parent ? loss : each.estimate.loss), each.rssi));
    return writer.finish();
  }
}
