import { equalBytes, fromLatin1, toHex } from "@rum-mesh/bytes";
import type { NodeContext } from "@rum-mesh/core";
import { type Flash, type Microseconds, seconds, type Timer, whenDurable } from "@rum-mesh/hal";
import type { Udp, UdpMessage } from "@rum-mesh/ipv6";
import type { Mac } from "@rum-mesh/mac";
import { decodeTftp, encodeTftp, STATUS_FILE, type TftpPacket } from "../codec";
import { LINGER } from "../timing";
import { Installation, type Trust } from "./installation";
import { blockSizeOf, negotiate, type Terms } from "./negotiation";
import { type Refusal, Refusals } from "./refusals";
import { AckWindow } from "./window";

/** A transfer that has been silent this long gives way to a new one. */
/** In characters. The status then takes about three frames. */
const MAX_REASON = 200;
const YIELD_AFTER = seconds(5);
/** A sleeping node goes back to its usual pace after this much silence. The transfer may still go on. */
const HURRY_FOR = seconds(20);
/** A request that comes again this soon was on its way before the answer, as when both waited for a sleeping node. */
const CROSSING = seconds(0.5);
/** By then a board that was told to restart has done so. */
const RESTART = seconds(6);

type Answer = TftpPacket | Refusal | undefined;

interface Transfer extends Terms {
  readonly address: string;
  readonly port: number;
  readonly installation: Installation;
  readonly request: Uint8Array;
  readonly window: AckWindow;
  blockSize: number;
  /** The sender may have got only a plain ACK, and then sends blocks of the default size. */
  mayBePlain?: boolean;
  /** How many were taken. */
  blocks: number;
  /** A sender that has lost its place gives other bytes under the number of one of these. */
  first?: Uint8Array;
  latest?: Uint8Array;
  lastHeard: Microseconds;
  /** How it ended. It is kept, to give a repeated block the same answer. A `whole` image waits for the storage. */
  outcome?: "whole" | "installed" | Refusal;
}

/** Takes one image at a time. It only ever answers: repeating what was lost is left to the sender. */
export class Receiver {
  readonly #calm: Timer;
  #transfer: Transfer | undefined;
  #endHurry: (() => void) | undefined;
  #restartingUntil: Microseconds = 0;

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
    this.#reply(message, this.#answer(packet, message));
  }

  #reply(message: UdpMessage, answer: Answer): void {
    if (!answer) return;
    if ("kind" in answer) return message.reply(encodeTftp(answer));
    this.context.drop(answer.reason);
    message.reply(encodeTftp({ kind: "error", ...answer }));
  }

  #answer(packet: TftpPacket, message: UdpMessage): Answer {
    const { address, port, payload } = message;
    const own =
      this.#transfer?.address === address && this.#transfer.port === port ? this.#transfer : undefined;
    if (packet.kind === "read-request")
      return packet.file === STATUS_FILE ? { kind: "data", block: 1, bytes: this.#status() } : Refusals.read;
    if (packet.kind === "data")
      return own ? this.#onData(own, packet.block, packet.bytes, message) : Refusals.stranger;
    // For the status.
    if (packet.kind === "ack" && packet.block === 1) return undefined;
    if (packet.kind === "write-request") {
      if (own?.blocks === 0 && equalBytes(own.request, payload)) return this.#repeatTerms(own);
      if (!this.#isBusy() || own?.blocks === 0) return this.#begin(packet, message);
      if (!own) return Refusals.busy;
    } else if (packet.kind === "error" && own && !own.outcome) {
      this.#transfer = undefined;
      this.#calm.start(0);
      return undefined;
    }
    this.context.drop("tftp-unexpected");
    return undefined;
  }

  #status(): Uint8Array {
    const { running, failure } = this.flash;
    if (this.context.clock.now() < this.#restartingUntil) return fromLatin1("restarting\n");
    const reason = failure ? ` ${failure.replace(/[^ -~]+/g, " ").slice(0, MAX_REASON)}` : "";
    return fromLatin1(running ? `running ${toHex(running)}${reason}\n` : "unknown\n");
  }

  #isBusy(): boolean {
    if (!this.#transfer) return false;
    const { outcome, lastHeard } = this.#transfer;
    if (typeof outcome === "object") return false;
    return outcome === "installed" || this.context.clock.now() - lastHeard < YIELD_AFTER;
  }

  #begin(request: Parameters<typeof negotiate>[0], { address, port, payload }: UdpMessage): Answer {
    const { context, flash, trust } = this;
    const terms = negotiate(request, {
      maxPayload: context.udp.maxPayload(address),
      capacity: flash.capacity,
      isSigned: trust !== undefined,
      staysAsleep: context.mac.sleep?.veryLowPower ?? false,
    });
    if ("reason" in terms) return terms;
    const installation = new Installation(flash, context.board.crypto, trust, context.mac.role);
    this.#transfer = {
      ...terms,
      address,
      port,
      request: payload.slice(),
      installation,
      window: new AckWindow(terms.windowSize),
      blocks: 0,
      lastHeard: 0,
    };
    this.#heard(this.#transfer);
    return terms.answer;
  }

  #repeatTerms(transfer: Transfer): Answer {
    if (this.context.clock.now() - transfer.lastHeard < CROSSING) {
      this.context.drop("duplicate");
      return undefined;
    }
    this.#heard(transfer);
    transfer.mayBePlain = transfer.repeat.kind === "ack";
    return transfer.repeat;
  }

  #onData(transfer: Transfer, block: number, bytes: Uint8Array, message: UdpMessage): Answer {
    if (typeof transfer.outcome === "object") return transfer.outcome;
    const { window } = transfer;
    const ack = { kind: "ack", block } as const;
    const age = (transfer.blocks - block) & 0xffff;
    if (age < Math.min(transfer.blocks, 0x8000)) {
      const known = age === 0 ? transfer.latest : age === transfer.blocks - 1 ? transfer.first : undefined;
      if (known && !equalBytes(known, bytes))
        return transfer.outcome === "installed" ? Refusals.changed : this.#refuse(transfer, Refusals.changed);
      // A window that comes again gets one answer.
      if (age > 0 && window.size > 1) return undefined;
      window.restart();
    } else if (age !== 0xffff || transfer.outcome) {
      const distance = 0xffff - age;
      if (transfer.outcome || distance >= 2 * (window.size - 1)) return Refusals.outOfOrder;
      this.#heard(transfer);
      return window.isNewGap(distance) ? { kind: "ack", block: transfer.blocks & 0xffff } : undefined;
    } else {
      const refusal = this.#take(transfer, bytes);
      if (refusal) return this.#refuse(transfer, refusal);
      if (!window.isFull() && bytes.length === transfer.blockSize) return undefined;
    }
    if (transfer.outcome !== "whole") return ack;
    // Its version must be stored before it is committed.
    whenDurable(this.context.board.storage, () => {
      if (this.#transfer === transfer && transfer.outcome === "whole")
        this.#reply(message, this.#commit(transfer) ?? { kind: "ack", block: transfer.blocks & 0xffff });
    });
    return undefined;
  }

  #take(transfer: Transfer, bytes: Uint8Array): Refusal | undefined {
    this.#heard(transfer);
    const blockSize =
      transfer.blocks === 0 && transfer.mayBePlain ? blockSizeOf(transfer, bytes.length) : transfer.blockSize;
    if (blockSize === undefined) return Refusals.unclear;
    transfer.blockSize = blockSize;
    const last = bytes.length < transfer.blockSize;
    const refusal = this.#store(transfer, bytes, last);
    transfer.blocks++;
    transfer.latest = bytes.slice();
    transfer.first ??= transfer.latest;
    if (last) transfer.outcome = "whole";
    return refusal;
  }

  #commit(transfer: Transfer): Refusal | undefined {
    const refusal = this.#useFlash(() => {
      this.flash.commit();
      return undefined;
    });
    if (refusal) return this.#refuse(transfer, refusal);
    transfer.outcome = "installed";
    this.#restartingUntil = this.context.clock.now() + LINGER + RESTART;
    this.context.clock.timer(() => this.#restart()).start(LINGER);
    return undefined;
  }

  #refuse(transfer: Transfer, refusal: Refusal): Refusal {
    this.#calm.start(0);
    return (transfer.outcome = refusal);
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
