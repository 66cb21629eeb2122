import { decodeText } from "@rum-mesh/bytes";
import { DataType } from "@rum-mesh/mac";
import { MAIN_POINT, type PointReading } from "@rum-mesh/points";
import { hex } from "./format";
import { label, type Parts, type Session } from "./session";

/** Payloads that start lower are the sensor application's. */
const LINE_FEED = 0x0a;

/** Tells every user what happens unasked. Nothing is formatted while there is none. */
export function relayNews(parts: Parts, sessions: ReadonlySet<Session>): void {
  const { mac, coordinator, registry } = parts;
  function announce(text: () => string, wanted: (session: Session) => boolean = () => true): void {
    for (const session of sessions) if (wanted(session)) session.tell((terminal) => terminal.print(text()));
  }

  mac.on("joined", ({ panId, channel, address }) =>
    announce(() => `In PAN ${hex(panId, 4)} on channel ${channel}, as node ${address}`),
  );
  mac.on("left", () => announce(() => "Out of the network: searching"));
  coordinator?.on("associated", ({ address, parent }) =>
    announce(() => `${label(parts, address)}: joined under node ${parent}`),
  );
  coordinator?.on("lost", ({ address }) => announce(() => `${label(parts, address)}: lost`));
  registry?.on("reading", (reading) =>
    announce(
      () => `${label(parts, reading.address)}: ${describeReading(reading, registry.now())}`,
      (session) => session.showsReadings,
    ),
  );
  mac.port(DataType.debugText, ({ origin, payload }) =>
    announce(() => `${label(parts, origin)} says: ${decodeText(payload).trim()}`),
  );
  mac.on("data", ({ origin, payload }) => {
    if ((payload[0] ?? 0) < LINE_FEED || payload.includes(0)) return;
    for (const session of sessions)
      session.tell((terminal) => terminal.relay(`${label(parts, origin)}> `, decodeText(payload)));
  });
}

function describeReading({ point, value, units, madeUp, late, time }: PointReading, now: number): string {
  const text = point === MAIN_POINT ? `${value} ${units}` : `${point} ${value} ${units}`.trimEnd();
  return (
    text +
    (madeUp ? " (made up)" : "") +
    (late ? ` (late: taken ${Math.round((now - time) / 1000)} s ago)` : "")
  );
}
