import { ByteReader, ByteWriter } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import { type Mac, type MemberSeam, type ParentView, type Seams, SUPERVISION_TIME } from "@rum-mesh/mac-core";
import { COORDINATOR, DataType } from "@rum-mesh/mac-frames";

/** An extended parent that has left this many requests unanswered may have been replaced by one with Atmel's firmware. */
const DOUBT = 2;
/** A coordinator that has taken this many, and handed no echo back, has lost its table. */
const PROOF = 5;

/**
 * Supervises a parent with Atmel's firmware, which gives no status. It hands a frame back only to a child that it knows,
 * so the node sends an echo to itself. A ping of the coordinator then shows the way up.
 */
export function superviseByEcho(
  context: NodeContext,
  mac: Mac,
  { link, messages, on }: Seams,
  member: MemberSeam,
): void {
  const { clock, board } = context;
  /** The parent that is in doubt, and whether it has handed the echo back. */
  let doubt: { readonly parent: ParentView; hasEcho: boolean } | undefined;
  let hasFailed = false;

  const echoes = messages.define(
    DataType.echo,
    { scope: "tree", isKept: false, isEchoed: true },
    ({ payload }) => {
      const [{ parent }, reader] = [member, new ByteReader(payload)];
      const [eui64, age] = [reader.u64le(), seconds(reader.u32le())];
      if (reader.overrun || !parent) return context.drop("truncated-frame");
      if (eui64 === board.eui64)
        return doubt && !doubt.hasEcho && ask(Object.assign(doubt, { hasEcho: true }));
      // Atmel's coordinator has restarted, and given the address again. The later holder keeps it.
      if (age < clock.now() - parent.since) member.leave();
      else echo(parent);
    },
  );
  const pings = mac.port(DataType.pingRequest, undefined, { expectsReply: true });
  mac.port(DataType.pingResponse, ({ origin }) => {
    if (origin === COORDINATOR && doubt?.hasEcho && doubt.parent === member.parent) doubt.parent.vouch();
    if (origin === COORDINATOR && doubt?.hasEcho) doubt = undefined;
  });

  function echo({ since }: ParentView): void {
    const age = Math.floor((clock.now() - since) / seconds(1));
    if (mac.network)
      echoes.send(mac.network.address, new ByteWriter(12).u64le(board.eui64).u32le(age).finish());
  }

  function ask({ parent, hasEcho }: NonNullable<typeof doubt>): void {
    if (hasEcho) pings.send(COORDINATOR, new Uint8Array(2));
    else echo(parent);
  }

  on("unanswered", (count) => {
    const { parent } = member;
    if (!parent || (parent.link.isExtended && count < DOUBT)) return;
    if (doubt?.parent !== parent || count === 1) doubt = { parent, hasEcho: false };
    // It would give the addresses of those below to other nodes.
    const isPlainRoot = parent.link.address === COORDINATOR && !parent.link.isExtended;
    if (count >= PROOF && isPlainRoot && !link.isCongested) member.leave();
    else ask(doubt);
  });

  // One that was silent for a while may have restarted, and would not say so.
  on("plainRound", ({ neighbour, status }) => {
    const { parent } = member;
    if (neighbour !== parent?.link) return;
    if (status === "sent" && hasFailed && clock.now() - parent.since > SUPERVISION_TIME) parent.askStatus();
    hasFailed = status === "no-ack";
  });
}
