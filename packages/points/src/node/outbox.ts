import type { NodeContext } from "@rum-mesh/core";
import { COORDINATOR, type Mac, type MacPort } from "@rum-mesh/mac";
import type { Point, PointValue } from "../point";
import type { Declarations } from "../wire/declarations";
import {
  encodePointsMessage,
  HEADER,
  lengthOf,
  type PointsMessage,
  type Sample,
  type SamplesKind,
} from "../wire/messages";
import { toWire } from "../wire/values";
import { Backlog, type Kept, type Parcel } from "./backlog";

/** A value, and when it was published. A fleeting one is part of a recap. */
export interface Taken extends Kept {
  readonly point: Point;
  readonly value: PointValue | undefined;
}

type Item = Taken | (Kept & { readonly message: PointsMessage });

/** All that a node has to tell its coordinator, in order: so a value gets there before the write's confirmation does. */
export class Outbox extends Backlog<Item> {
  constructor(context: NodeContext & { readonly mac: Mac }, port: MacPort, declarations: () => Declarations) {
    super(context, (waiting): Parcel => {
      const { count, message } = pack(waiting, declarations(), context.mac.maxPayload, context.clock.now());
      return {
        count,
        age: message?.kind === "values" || message?.kind === "repeat" ? message.samples[0]?.age : undefined,
        send: (done) => (message ? port.send(COORDINATOR, encodePointsMessage(message), done) : done("sent")),
      };
    });
  }

  say(message: PointsMessage): void {
    this.add({ message, at: this.context.clock.now(), isFleeting: true });
  }
}

/** What was added at one instant shares frames. The values of points that have gone are passed over. */
function pack(
  waiting: readonly Item[],
  { points, digest }: Declarations,
  maxPayload: number,
  now: number,
): { count: number; message: PointsMessage | undefined } {
  const samples: Sample[] = [];
  let [count, room] = [0, maxPayload - HEADER.values];
  let kind: SamplesKind | undefined;
  for (const item of waiting) {
    if ("message" in item) {
      if (kind) break;
      return { count: count + 1, message: item.message };
    }
    const index = points.indexOf(item.point);
    if (index >= 0) {
      const sample = {
        index,
        age: Math.floor((now - item.at) / 1000),
        value: toWire(item.point, item.value),
      };
      const own = item.isFleeting ? "recap" : item.sentAt === undefined ? "values" : "repeat";
      if ((room -= lengthOf(sample)) < 0 || own !== (kind ??= own)) break;
      samples.push(sample);
    }
    count++;
  }
  return { count, message: kind && { kind, digest, samples } };
}
