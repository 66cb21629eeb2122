import { createRequire } from "node:module";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";

export type Row = unknown[];

/** For a statement's parameters, by place or by name. */
type Values = Row | Readonly<Record<string, unknown>>;

/** Statements to execute; one to run with each row of values; or a query, which gives rows. */
export type Step =
  | string
  | { readonly run: string; readonly each: readonly Values[] }
  | { readonly get: string; readonly with?: Values };

/** The rows of each query, or why a step failed. A transaction that was open is then rolled back. */
export type Outcome = { readonly rows: Row[][]; readonly error?: undefined } | { readonly error: Error };

/** It is text, because a bundle is one file, and a thread would need another. */
const PROGRAM = `
const { module, file, port, answered } = require("node:worker_threads").workerData;
const statements = new Map();
let database;
const prepared = (sql) => statements.get(sql) ?? statements.set(sql, database.prepare(sql)).get(sql);
port.on("message", (steps) => {
  try {
    database ??= new (require(module))(file);
    const rows = [];
    for (const step of steps) {
      if (typeof step === "string") database.exec(step);
      else if (step.get) rows.push(prepared(step.get).raw().all(step.with ?? []));
      else for (const values of step.each) prepared(step.run).run(values);
    }
    port.postMessage({ rows });
  } catch ({ code, message }) {
    statements.clear();
    try {
      if (database?.inTransaction) database.exec("ROLLBACK");
    } catch {}
    port.postMessage({ error: { code, message } });
  }
  Atomics.add(answered, 0, 1);
  Atomics.notify(answered, 0);
});`;

/** One connection to a database, on a thread of its own. Requests are carried out and answered in order. */
export class SqlThread {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #answered = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting: ((outcome: Outcome) => void)[] = [];
  #end: Error | undefined;

  constructor(file: string) {
    const { port1, port2: port } = new MessageChannel();
    const module = createRequire(import.meta.url).resolve("libsql");
    const workerData = { module, file, port, answered: this.#answered };
    this.#worker = new Worker(PROGRAM, { eval: true, execArgv: [], workerData, transferList: [port] });
    this.#worker.on("error", (error) => this.#fail(error)).unref();
    this.#port = port1.on("message", (outcome: Outcome) => this.#take(outcome));
    this.#port.unref();
  }

  ask(steps: readonly Step[], done: (outcome: Outcome) => void): void {
    if (this.#end) return done({ error: this.#end });
    this.#port.postMessage(steps);
    this.#waiting.push(done);
    this.#port.ref();
  }

  /** `use` runs before any later request is answered. */
  run<Result>(steps: readonly Step[], use: (rows: Row[][]) => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.ask(steps, (outcome) => (outcome.error ? reject(outcome.error) : resolve(use(outcome.rows))));
    });
  }

  /** Holds this thread up until the answer is there. */
  runNow(steps: readonly Step[]): Row[][] {
    let answer: Outcome | undefined;
    this.ask(steps, (outcome) => (answer = outcome));
    while (!answer) this.#waitForOne();
    if (answer.error) throw answer.error;
    return answer.rows;
  }

  /** Holds this thread up until all requests are answered, and those that their answers lead to. */
  drain(): void {
    while (this.#waiting.length > 0) this.#waitForOne();
  }

  /** Resolves when the file is closed. */
  async stop(): Promise<void> {
    this.drain();
    this.#end = new Error("The data folder is closed");
    this.#port.close();
    await this.#worker.terminate();
  }

  #waitForOne(): void {
    const count = Atomics.load(this.#answered, 0);
    const received = receiveMessageOnPort(this.#port);
    if (received) this.#take(received.message as Outcome);
    else Atomics.wait(this.#answered, 0, count);
  }

  #take(outcome: Outcome): void {
    const done = this.#waiting.shift();
    if (this.#waiting.length === 0) this.#port.unref();
    done?.(outcome.error ? { error: Object.assign(new Error(), outcome.error) } : outcome);
  }

  #fail(error: Error): void {
    this.#end = error;
    for (const done of this.#waiting.splice(0)) done({ error });
    this.#port.unref();
  }
}
