import { ByteReader } from "@rum-mesh/bytes";
import type { Clock, Microseconds } from "@rum-mesh/hal";
import type { Mac, MacPort } from "../api";
import { EMPTY } from "../frames/data";
import { DataType } from "../frames/fields";
import { decodeLinkReport } from "../frames/upkeep";
import type { HeardParent } from "./api";

type Done = (parents: HeardParent[] | undefined) => void;

/** Asks nodes which parents they hear. */
export class Surveys {
  readonly #port: MacPort;
  readonly #waiting = new Map<Done, number>();

  constructor(
    private readonly clock: Clock,
    mac: Mac,
  ) {
    this.#port = mac.port(DataType.survey, ({ origin, payload }) => {
      for (const [done, address] of this.#waiting) if (address === origin) done(parentsIn(payload));
    });
  }

  ask(address: number, timeout: Microseconds): Promise<HeardParent[] | undefined> {
    return new Promise((resolve) => {
      const done: Done = (parents) => {
        timer.stop();
        this.#waiting.delete(done);
        resolve(parents);
      };
      this.#port.send(address, EMPTY);
      const timer = this.clock.timer(() => done(undefined)).start(timeout);
      this.#waiting.set(done, address);
    });
  }

  stop(): void {
    for (const done of this.#waiting.keys()) done(undefined);
  }
}

function parentsIn(payload: Uint8Array): HeardParent[] {
  const parents: HeardParent[] = [];
  for (const reader = new ByteReader(payload); reader.remaining >= 4;) {
    const [address, link] = [reader.u16le(), decodeLinkReport(reader.bytes(2))];
    if (link) parents.push({ address, ...link });
  }
  return parents;
}
