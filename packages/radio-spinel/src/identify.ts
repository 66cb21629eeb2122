import { ByteReader, toLatin1 } from "@rum-mesh/bytes";
import type { ByteStream, Clock, Microseconds } from "@rum-mesh/hal";
import type { RcpIdentity } from "./api";
import { RcpError } from "./error";
import { PROBES } from "./foreign";
import { Line } from "./line";
import { readPacked } from "./packet";
import { NOTHING, Property } from "./spinel";
import { ANSWER_TIMEOUT, Deadline } from "./timing";

const PROTOCOL_MAJOR = 4;
/** Before it a host cannot say that a frame's header is to be left alone. */
const MIN_API_VERSION = 4;
/** SPINEL_CAP_CONFIG_RADIO. */
const IS_RCP = 34;
const QUESTIONS = [
  Property.protocolVersion,
  Property.firmware,
  Property.capabilities,
  Property.apiVersion,
  Property.factoryEui64,
];

/** Asks what is there. It is told nothing unless every question is answered. */
export function interview(line: Line, done: (outcome: RcpIdentity | RcpError) => void): void {
  const answers = new Map<number, Uint8Array>();
  for (const question of QUESTIONS) {
    line.get(question, ({ property, value }) => {
      answers.set(question, property === question ? value : NOTHING);
      if (answers.size === QUESTIONS.length)
        done(judge((key) => new ByteReader(answers.get(key) ?? NOTHING)));
    });
  }
}

function judge(answer: (property: number) => ByteReader): RcpIdentity | RcpError {
  // It ends in a zero, and goes into logs.
  const firmware = toLatin1(answer(Property.firmware).rest()).replace(/[^ -~]/g, "");
  const protocol = readPacked(answer(Property.protocolVersion));
  if (protocol !== PROTOCOL_MAJOR)
    return new RcpError("not-rcp", `"${firmware}" does not speak version ${PROTOCOL_MAJOR} of the protocol`);

  const capabilities = [];
  for (const list = answer(Property.capabilities); list.remaining > 0;) capabilities.push(readPacked(list));
  if (!capabilities.includes(IS_RCP)) return new RcpError("not-rcp", `it runs "${firmware}"`);

  // The first firmware had no such property.
  const apiVersion = readPacked(answer(Property.apiVersion)) || 0;
  if (apiVersion < MIN_API_VERSION)
    return new RcpError(
      "too-old",
      `"${firmware}" has API version ${apiVersion}, and ${MIN_API_VERSION} is needed`,
    );

  const eui64 = answer(Property.factoryEui64);
  if (eui64.remaining < 8) return new RcpError("not-rcp", `"${firmware}" has no EUI-64`);
  return { firmware, apiVersion, eui64: eui64.u64be() };
}

/**
 * Finds out what is at the other end of a stream. An RCP is only asked, and not reset. If none answers in a third of the
 * time, other firmware is asked in its own protocol, which restarts a Zigbee dongle of Silicon Labs.
 * The stream is left open.
 *
 * @param options - `timeout` is 1.5 s by default.
 * @throws {@link RcpError}
 */
export function identifyRcp(
  stream: ByteStream,
  { clock, timeout = ANSWER_TIMEOUT }: { readonly clock: Clock; readonly timeout?: Microseconds },
): Promise<RcpIdentity> {
  const rounds = 3;
  return new Promise((resolve, reject) => {
    let round = 0;
    const finish = (outcome: RcpIdentity | RcpError): void => {
      deadline.stop();
      line.release();
      if (outcome instanceof RcpError) reject(outcome);
      else resolve(outcome);
    };
    const ask = (): void => {
      if (round++ === rounds) return finish(line.diagnose());
      if (round === 2) line.write(PROBES);
      // Answers to an earlier round still count, for the line may be slow.
      interview(line, finish);
      deadline.start(Math.ceil(timeout / rounds));
    };
    const ignore = (): void => undefined;
    const deadline = new Deadline(clock, ask);
    const line = new Line(stream, clock, {
      onNotice: ignore,
      onGarbage: ignore,
      onSilence: ignore,
      onReset: () => interview(line, finish),
      onEnd: () => finish(new RcpError("disconnected")),
    });
    ask();
  });
}
