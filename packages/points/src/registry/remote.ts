import type { NodeContext } from "@rum-mesh/core";
import { type Microseconds, seconds, type Timer } from "@rum-mesh/hal";
import type { NodeEntry } from "@rum-mesh/mac";
import { printable } from "@rum-mesh/bytes";
import { LATE } from "../node/backlog";
import type { Point, PointValue } from "../point";
import { type Declarations, decodeDeclarations, MAX_DECLARATION_BYTES } from "../wire/declarations";
import type { PointsMessage, Sample, SamplesKind } from "../wire/messages";
import { fromWire, toWire } from "../wire/values";

/** A request is made this often: again after `pause`, which doubles, and one period more for a node that sleeps. */
const TRIES = { count: 3, pause: seconds(3) };
/** After the last try, its answer is awaited for as long as the MAC may hold it. */
const LAST_WAIT = seconds(30);
/** While its declarations are awaited, this many of a node's messages are kept. Past that the oldest is dropped. */
const MAX_EARLY = 64;

type Values = Extract<PointsMessage, { samples: unknown }>;

/** A value that has arrived. */
export interface Arrival {
  readonly point: Point;
  readonly value: PointValue | undefined;
  readonly time: number;
  readonly kind: SamplesKind;
}

/** What a remote needs of the registry. */
export interface Home {
  readonly context: NodeContext;
  now(): number;
  entry(): Pick<NodeEntry, "sleepy" | "sleepPeriod" | "lost"> | undefined;
  send(message: PointsMessage): void;
  nextId(): number;
  /** Nodes that run the same plugins declare the same, so only the first is asked. */
  known(digest: number): Declarations | undefined;
  onDeclared(declarations: Declarations): void;
  onValues(arrivals: readonly Arrival[]): void;
}

/** A message that is sent until it is answered. */
interface Request {
  readonly timer: Timer;
  end(failure?: string): void;
}

/** The coordinator's side of the conversation with one node that has points. */
export class Remote {
  /** By point, for a later write takes the place of an earlier one. */
  readonly #writes = new Map<string, Request & { readonly id: number }>();
  readonly #early: { readonly message: Values; readonly time: number }[] = [];
  /** The roll call, or the request for declarations. */
  #question: Request | undefined;
  #partial: { readonly digest: number; readonly bytes: number[] } | undefined;

  constructor(
    private readonly home: Home,
    public declarations: Declarations | undefined,
  ) {}

  /** Has the node say how its points stand. */
  callRoll(): void {
    if (!this.#question) this.#ask(() => ({ kind: "roll-call" }));
  }

  /** Resolves when the node has confirmed it, and rejects with the reason why it has not. */
  write(point: Point, value: PointValue): Promise<void> {
    const { digest = 0, points = [] } = this.declarations ?? {};
    const id = this.home.nextId();
    const message = {
      kind: "write",
      id,
      digest,
      index: points.indexOf(point),
      value: toWire(point, value),
    } as const;
    this.#writes.get(point.name)?.end("A later write took its place");
    return new Promise((resolve, reject) => {
      const request = this.#request(
        () => message,
        (failure) => {
          this.#writes.delete(point.name);
          if (failure === undefined) resolve();
          else reject(new Error(failure));
        },
      );
      this.#writes.set(point.name, { ...request, id });
    });
  }

  receive(message: PointsMessage): void {
    switch (message.kind) {
      case "hello":
        if (this.#understands(message.digest)) this.#welcome(message.digest);
        return;
      case "values":
      case "repeat":
      case "recap":
        if (this.#understands(message.digest)) return this.#take(message, this.home.now());
        if (this.#early.push({ message, time: this.home.now() }) <= MAX_EARLY) return;
        this.#early.shift();
        return this.home.context.drop("undeclared-points");
      case "description":
        return this.#onDescription(message);
      case "confirmed":
      case "failed":
        for (const write of this.#writes.values())
          if (write.id === message.id) write.end("reason" in message ? printable(message.reason) : undefined);
        return;
      default:
    }
  }

  /** Fails the writes under way. */
  stop(reason: string): void {
    for (const request of [this.#question, ...this.#writes.values()]) request?.end(reason);
  }

  /** If not, it asks. */
  #understands(digest: number): boolean {
    if (digest === this.declarations?.digest) return true;
    const known = this.home.known(digest);
    if (known) {
      this.#adopt(known);
    } else if (this.#partial?.digest !== digest || !this.#question) {
      if (this.#partial?.digest !== digest) this.#partial = { digest, bytes: [] };
      this.#askForRest();
    }
    return known !== undefined;
  }

  #askForRest(): void {
    this.#ask(() => ({ kind: "describe", offset: this.#partial?.bytes.length ?? 0 }));
  }

  #onDescription({ digest, length, offset, bytes }: Extract<PointsMessage, { kind: "description" }>): void {
    if (digest === this.declarations?.digest) return;
    if (this.#partial?.digest !== digest) this.#partial = { digest, bytes: [] };
    const whole = this.#partial.bytes;
    if (offset !== whole.length) return;
    if (whole.push(...bytes) < length && whole.length < MAX_DECLARATION_BYTES)
      // The next part is on its way, unless this was the last that one request brings.
      return this.#ask(() => ({ kind: "describe", offset: whole.length }), TRIES.pause / 3);

    this.#partial = undefined;
    this.#question?.end();
    const declarations = decodeDeclarations(Uint8Array.from(whole));
    if (declarations?.digest !== digest) return this.home.context.drop("bad-points-declaration");
    this.#adopt(declarations);
    this.#welcome(digest);
  }

  #adopt(declarations: Declarations): void {
    this.declarations = declarations;
    this.#partial = undefined;
    this.#question?.end();
    this.home.onDeclared(declarations);
    for (const { message, time } of this.#early.splice(0)) {
      if (message.digest === declarations.digest) this.#take(message, time);
      else this.home.context.drop("undeclared-points");
    }
  }

  #welcome(digest: number): void {
    this.#question?.end();
    this.home.send({ kind: "welcome", digest });
  }

  #take({ kind, samples }: Values, time: number): void {
    const arrivalOf = ({ index, age, value }: Sample): Arrival[] => {
      const point = this.declarations?.points[index];
      if (point) return [{ point, value: fromWire(point, value), time: Math.max(0, time - age), kind }];
      this.home.context.drop("undeclared-points");
      return [];
    };
    this.home.onValues(samples.flatMap(arrivalOf));
    const { age = 0 } = samples[0] ?? {};
    if (kind !== "recap" && age >= LATE) this.home.send({ kind: "receipt", id: age % 2 ** 32 });
  }

  #ask(message: () => PointsMessage, delay?: Microseconds): void {
    this.#question?.end();
    this.#question = this.#request(message, () => (this.#question = undefined), delay);
  }

  #request(message: () => PointsMessage, done: (failure?: string) => void, delay: Microseconds = 0): Request {
    const { clock } = this.home.context;
    const since = clock.now();
    let tries = 0;
    const end = (failure?: string): void => {
      timer.stop();
      done(failure);
    };
    const timer = clock.timer(() => {
      const { sleepy = false, sleepPeriod = 0, lost = true } = this.home.entry() ?? {};
      if (lost) return end("The node is out of reach");
      if (tries === TRIES.count)
        return end(`The node did not answer in ${Math.round((clock.now() - since) / 1e6)} s`);
      const pause = ++tries === TRIES.count ? LAST_WAIT : TRIES.pause * tries;
      timer.start(pause + (sleepy ? sleepPeriod : 0));
      this.home.send(message());
    });
    return { timer: timer.start(delay), end };
  }
}
