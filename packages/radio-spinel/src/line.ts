import type { ByteStream, Clock, Microseconds, Timer } from "@rum-mesh/hal";
import type { RcpError } from "./error";
import { diagnose } from "./foreign";
import { encodeSpinel, type SpinelPacket, spinelReader } from "./packet";
import { Command, NOTHING, Property, resetCause } from "./spinel";
import { ANSWER_TIMEOUT, Deadline, type LagMeter } from "./timing";

const IDS = 15;
/** Under half of the IDs, so that a late answer to a forgotten request is not taken for that to a new one. */
const WINDOW = 7;
/** This many of the latest bytes are kept until the first packet, to tell what else is there. */
const MAX_EVIDENCE = 1024;

/** Is told what is not an answer, and never from within a call to the line. */
export interface LineListener {
  onNotice(packet: SpinelPacket): void;
  onReset(cause: string): void;
  onGarbage(reason: string): void;
  onSilence(property: number): void;
  onEnd(): void;
}

interface Request {
  readonly id: number;
  readonly property: number;
  readonly sentAt: Microseconds;
  readonly answered: (answer: SpinelPacket) => void;
}

/** Requests and their answers over one stream. An RCP takes requests in order, so several may be under way. */
export class Line {
  readonly #read = spinelReader();
  readonly #deadline: Deadline;
  readonly #later: Timer;
  #requests: Request[] = [];
  #lastId = 0;
  #evidence: number[] | undefined = [];
  #isOpen = true;
  #isCalling = false;
  /** What the stream did from within a call to it. */
  #deferred: (() => void)[] = [];

  constructor(
    private readonly stream: ByteStream,
    private readonly clock: Clock,
    private readonly listener: LineListener,
    private readonly lag?: LagMeter,
  ) {
    this.#deadline = new Deadline(clock, () => listener.onSilence(this.#requests[0]?.property ?? 0));
    this.#later = clock.timer(() => this.#catchUp());
    this.#call(() =>
      stream.read(
        (bytes) => this.#handle(() => this.#onData(bytes)),
        () => this.#handle(() => listener.onEnd()),
      ),
    );
  }

  get hasRoom(): boolean {
    return this.#requests.length < WINDOW;
  }

  /** Why no answer has come. */
  diagnose(): RcpError {
    return diagnose(Uint8Array.from(this.#evidence ?? []));
  }

  get(property: number, answered: Request["answered"]): void {
    this.#ask(Command.get, property, NOTHING, answered);
  }

  set(property: number, value: Uint8Array, answered: Request["answered"]): void {
    this.#ask(Command.set, property, value, answered);
  }

  reset(type: number): void {
    this.forget();
    this.write(encodeSpinel({ id: 0, command: Command.reset, property: type, value: NOTHING }));
  }

  write(bytes: Uint8Array): void {
    this.#call(() => this.stream.write(bytes));
  }

  /** Gives up on the requests under way. */
  forget(): void {
    this.#requests = [];
    this.#deadline.stop();
  }

  /** Stops listening, and leaves the stream as it is. */
  release(): void {
    this.#isOpen = false;
    this.#later.stop();
    this.forget();
  }

  close(): void {
    this.release();
    this.#call(() => this.stream.close());
  }

  #ask(command: number, property: number, value: Uint8Array, answered: Request["answered"]): void {
    const id = (this.#lastId = (this.#lastId % IDS) + 1);
    if (this.#requests.push({ id, property, sentAt: this.clock.now(), answered }) === 1) this.#watch();
    this.write(encodeSpinel({ id, command, property, value }));
  }

  #watch(): void {
    const [oldest] = this.#requests;
    if (oldest) this.#deadline.start(Math.max(0, oldest.sentAt + ANSWER_TIMEOUT - this.clock.now()));
    else this.#deadline.stop();
  }

  /** A stream that throws has ended. */
  #call(action: () => void): void {
    this.#isCalling = true;
    try {
      action();
    } catch {
      this.#handle(() => this.listener.onEnd());
    }
    this.#isCalling = false;
  }

  #handle(event: () => void): void {
    if (!this.#isOpen) return;
    if (!this.#isCalling && this.#deferred.length === 0) return event();
    if (this.#deferred.push(event) === 1) this.#later.start(0);
  }

  #catchUp(): void {
    for (const event of this.#deferred.splice(0)) if (this.#isOpen) event();
  }

  #onData(bytes: Uint8Array): void {
    this.#evidence &&= [...this.#evidence, ...bytes.subarray(-MAX_EVIDENCE)].slice(-MAX_EVIDENCE);
    for (const packet of this.#read(bytes)) {
      if (!this.#isOpen) return;
      if (packet.kind === "malformed") this.listener.onGarbage(packet.reason);
      // Any other command is this host's own, from a line that echoes.
      else if (packet.command === Command.is) this.#onPacket(packet);
    }
  }

  #onPacket(packet: SpinelPacket): void {
    this.#evidence = undefined;
    const cause = resetCause(packet);
    if (cause !== undefined) {
      this.forget();
      return this.listener.onReset(cause);
    }
    if (packet.id === 0) return this.listener.onNotice(packet);
    const request = this.#requests.find(({ id }) => id === packet.id);
    if (!request || (packet.property !== request.property && packet.property !== Property.status)) return;
    this.#requests.splice(this.#requests.indexOf(request), 1);
    this.#watch();
    if (request.property !== Property.frames) this.lag?.record(this.clock.now() - request.sentAt);
    request.answered(packet);
  }
}
