import { readdirSync, readFileSync } from "node:fs";
import { fromHex, toHex } from "@rum-mesh/bytes";
import { seconds } from "@rum-mesh/hal";
import { decodeRumFrame, encodeRumFrame } from "@rum-mesh/mac";
import { RECORDINGS } from "./needs";
import { bench } from "./network";

export const traceNames = () =>
  readdirSync(`${RECORDINGS}/traces`).flatMap((file) => /^(.*)\.jsonl$/.exec(file)?.[1] ?? []);

/** The frames that Atmel's firmware, and the script that provoked it, sent in one recording. */
export function readTrace(name) {
  const lines = readFileSync(`${RECORDINGS}/traces/${name}.jsonl`, "utf8").trim().split("\n");
  return lines
    .map((line) => JSON.parse(line))
    .map((row) => ({ ...row, bytes: fromHex(row.psdu), frame: decodeRumFrame(fromHex(row.psdu)) }));
}

/** A frame as hex, without what rightly differs from run to run: its sequence number, and a ping's signal figures. */
export function essence(frame) {
  const isPing = frame.kind === "data" && (frame.type === 2 || frame.type === 3);
  return toHex(encodeRumFrame({ ...frame, sequence: 0, ...(isPing && { payload: new Uint8Array(0) }) }));
}

/** Leaves out retransmissions. */
export const firstTries = (frames) =>
  frames.filter(
    (frame, i) => frame.sequence !== frames[i - 1]?.sequence || essence(frame) !== essence(frames[i - 1]),
  );

/**
 * Puts one of our nodes in the place of one in a recording. Bare radios play its neighbours: they let it
 * join as the recording shows, and then send what they sent there, at the same pace.
 *
 * @returns For each step of the recording, what the original sent and what ours did.
 */
export async function replay(name, who, plugins, { onStep = () => {}, equip = (board) => board } = {}) {
  const trace = readTrace(name);
  const { sim, air, boot, peer } = bench({ phy: "bpsk-40" });
  const identities = new Map();
  for (const { from, frame } of trace) {
    const known = identities.get(from) ?? {};
    if (frame.kind === "association-request") known.eui64 = frame.eui64;
    known.shortAddress ??= frame.source;
    identities.set(from, known);
  }
  const own = identities.get(who);
  const {
    ch: channel,
    frame: { panId },
  } = trace.find(({ frame }) => frame.kind === "beacon");
  const board = equip(sim.addBoard({ eui64: own.eui64 }));

  const isMine = ({ frame }) =>
    frame.destination === own.shortAddress ||
    (frame.kind === "association-response" && frame.eui64 === own.eui64);
  const neighbours = new Set(trace.filter((row) => row.from !== who && isMine(row)).map(({ from }) => from));
  const peers = new Map(
    [...neighbours].map((from) => [from, peer([{ board }], { channel, panId, ...identities.get(from) })]),
  );

  const welcome = trace.findIndex(
    ({ frame }) => frame.kind === "association-response" && frame.eui64 === own.eui64,
  );
  if (welcome >= 0) {
    const parent = peers.get(trace[welcome].from);
    const beacon = trace.slice(0, welcome).findLast(({ frame }) => frame.kind === "beacon");
    const answers = { "beacon-request": beacon.bytes, "association-request": trace[welcome].bytes };
    parent.onFrame = ({ kind }) => answers[kind] && parent.board.radio.transmit(answers[kind], () => {});
  }
  const node = await boot(board, plugins({ channel, panId }));
  for (const each of peers.values()) each.onFrame = undefined;

  const rows = trace.slice(welcome + 1);
  const steps = [{ step: "joining", original: [], from: 0 }];
  const offset = sim.clock.now() - rows[0].t_us;
  for (const row of rows) {
    await sim.run(Math.max(0, offset + row.t_us - sim.clock.now()));
    if (row.step) {
      await sim.run(seconds(0.1));
      steps.push({ step: row.step, original: [], from: air.length });
      onStep(row.step, node);
    }
    const heard =
      row.frame.kind === "beacon-request"
        ? row.ch === channel
        : (isMine(row) && row.acked) || row.frame.kind === "malformed";
    if (row.from === who) steps.at(-1).original.push(row.frame);
    else if (heard && peers.has(row.from)) await peers.get(row.from).send(row.bytes);
  }
  await sim.run(seconds(0.5));

  const ours = (from, to) => firstTries(air.slice(from, to).filter(({ sender }) => sender === board.eui64));
  return {
    node,
    steps: steps.map(({ step, original, from }, i) => ({
      step,
      original: firstTries(original),
      ours: ours(from, steps[i + 1]?.from),
    })),
  };
}
