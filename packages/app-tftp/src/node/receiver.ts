import type { NodeContext } from "@rum-mesh/core";
import { type Flash, type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { Udp, UdpMessage } from "@rum-mesh/ipv6";
import type { Mac } from "@rum-mesh/mac";
import { decodeTftp, encodeTftp, type TftpPacket } from "../codec";
import { Installation, type Trust } from "./installation";
import { negotiate, type Terms } from "./negotiation";
import { type Refusal, Refusals } from "./refusals";

/** A transfer that has been silent this long gives way to a new one. */
const YIELD_AFTER = seconds(5);
/** A sleeping node goes back to its usual pace after this much silence. The transfer may still go on. */
const HURRY_FOR = seconds(20);
/** Before the restart, so that a last block whose ACK was lost is answered again. curl repeats it after 5 to 7 s. */
const LINGER = seconds(8);

interface Transfer extends Terms {
  readonly address: string;
  readonly port: number;
  readonly installation: Installation;
  /** How many were taken. */
  blocks: number;
  lastHeard: Microseconds;
  /** How it ended. It is kept, to give a repeated block the same answer. */
  outcome?: "installed" | Refusal;
}

/** Takes one image at a time. It only ever answers: repeating what was lost is left to the sender. */
export class Receiver {
  readonly #calm: Timer;
  #transfer: Transfer | undefined;
  #endHurry: (() => void) | undefined;

  constructor(
    private readonly context: NodeContext & { mac: Mac; udp: Udp },
    private readonly flash: Flash,
    private readonly trust: Trust | undefined,
  ) {
    this.#calm = context.clock.timer(() => {
      this.#endHurry?.();
      this.#endHurry = undefined;
    });
  }

  receive(message: UdpMessage): void {
    const packet = decodeTftp(message.payload);
    if (packet.kind === "malformed") return this.context.drop(packet.reason);
    const answer = this.#answer(packet, message);
    if (!answer) return;
    if ("kind" in answer) return message.reply(encodeTftp(answer));
    this.context.drop(answer.reason);
    message.reply(encodeTftp({ kind: "error", ...answer }));
  }

  #answer(packet: TftpPacket, { address, port }: UdpMessage): TftpPacket | Refusal | undefined {
    const own =
      this.#transfer?.address === address && this.#transfer.port === port ? this.#transfer : undefined;
    if (packet.kind === "read-request") return Refusals.read;
    if (packet.kind === "data")
      return own ? this.#onData(own, packet.block, packet.bytes) : Refusals.stranger;
    if (packet.kind === "write-request") {
      if (!this.#isBusy() || own?.blocks === 0) return this.#begin(packet, address, port);
      if (!own) return Refusals.busy;
    } else if (packet.kind === "error" && own && !own.outcome) {
      this.#transfer = undefined;
      this.#calm.start(0);
      return undefined;
    }
    this.context.drop("tftp-unexpected");
    return undefined;
  }

  #isBusy(): boolean {
    if (!this.#transfer) return false;
    const { outcome, lastHeard } = this.#transfer;
    return outcome ? outcome === "installed" : this.context.clock.now() - lastHeard < YIELD_AFTER;
  }

  #begin(request: Parameters<typeof negotiate>[0], address: string, port: number): TftpPacket | Refusal {
    const { context, flash, trust } = this;
    const terms = negotiate(request, context.udp.maxPayload(address), flash.capacity);
    if ("reason" in terms) return terms;
    const installation = new Installation(flash, context.board.crypto, trust);
    this.#transfer = { ...terms, address, port, installation, blocks: 0, lastHeard: 0 };
    this.#heard(this.#transfer);
    return terms.answer;
  }

  #onData(transfer: Transfer, block: number, bytes: Uint8Array): TftpPacket | Refusal {
    if (typeof transfer.outcome === "object") return transfer.outcome;
    const ack = { kind: "ack", block } as const;
    const age = (transfer.blocks - block) & 0xffff;
    if (age < Math.min(transfer.blocks, 0x8000)) return ack;
    if (age !== 0xffff || transfer.outcome) return Refusals.outOfOrder;

    this.#heard(transfer);
    const last = bytes.length < transfer.blockSize;
    const refusal = this.#store(transfer, bytes, last);
    transfer.blocks++;
    if (refusal) {
      this.#calm.start(0);
      return (transfer.outcome = refusal);
    }
    if (last) {
      transfer.outcome = "installed";
      this.context.clock.timer(() => this.#restart()).start(LINGER);
    }
    return ack;
  }

  #store(
    { blockSize, blocks, size, installation }: Transfer,
    bytes: Uint8Array,
    last: boolean,
  ): Refusal | undefined {
    if (bytes.length > blockSize) return Refusals.longBlock;
    if (last && size !== undefined && size !== blocks * blockSize + bytes.length) return Refusals.wrongSize;
    return this.#useFlash(() => installation.add(bytes, last));
  }

  #restart(): void {
    this.#transfer = undefined;
    this.#useFlash(() => {
      this.flash.restart();
      return undefined;
    });
  }

  /** A flash can fail, as when its disk is full. That must end the transfer and not the node. */
  #useFlash(action: () => Refusal | undefined): Refusal | undefined {
    try {
      return action();
    } catch (error) {
      this.context.warn(`An update failed: ${error instanceof Error ? error.message : String(error)}`);
      return Refusals.flash;
    }
  }

  #heard(transfer: Transfer): void {
    transfer.lastHeard = this.context.clock.now();
    this.#endHurry ??= this.context.mac.sleep?.hurry();
    this.#calm.start(HURRY_FOR);
  }
}
