import { sensorsService } from "@rum-mesh/app-sensor";
import { printable } from "@rum-mesh/bytes";
import { causeOf, definePlugin, type Plugin } from "@rum-mesh/core";
import { edgeRouterService } from "@rum-mesh/edge-router";
import type { ByteStream, SerialPort } from "@rum-mesh/hal";
import { ipv6Service } from "@rum-mesh/ipv6";
import { coordinatorService, macService } from "@rum-mesh/mac";
import { registryService } from "@rum-mesh/points";
import type { ConsolePort, TextConsoleOptions } from "./api";
import { runMenu } from "./commands/menu";
import { logIn } from "./login";
import { relayNews } from "./news";
import { ReadingsLog } from "./readings-log";
import { type Parts, Session } from "./session";
import { Cancelled, MAX_LINE, Terminal } from "./terminal";

const MAX_TERMINALS = 16;

/**
 * The one-key console, for a node of any role. It offers the keys that the node's other plugins allow.
 *
 * @throws RangeError for a token that nobody could type.
 */
export function textConsole(
  options: TextConsoleOptions,
): Plugin<
  typeof macService,
  never,
  | typeof coordinatorService
  | typeof edgeRouterService
  | typeof ipv6Service
  | typeof registryService
  | typeof sensorsService
> {
  for (const { token } of options.ports) {
    if (token !== undefined && (token === "" || token.length > MAX_LINE || printable(token.trim()) !== token))
      throw new RangeError(
        `A console's token is 1 to ${MAX_LINE} printable characters, with no space at either end`,
      );
  }
  return definePlugin({
    name: "textConsole",
    needs: [macService],
    uses: [coordinatorService, edgeRouterService, ipv6Service, registryService, sensorsService],
    setup(context) {
      const log = context.registry && options.logFiles && new ReadingsLog(options.logFiles, context.warn);
      if (log) context.registry.on("reading", (reading) => log.add(reading));
      return new Server({ ...context, ...options, log });
    },
  });
}

class Server {
  readonly #opened: SerialPort[] = [];
  /** Counted by port, so that a crowd on one cannot lock out another. */
  readonly #terminals = new Map<Terminal, ConsolePort>();
  /** Those who are past the token. */
  readonly #sessions = new Set<Session>();

  constructor(private readonly parts: Parts) {
    relayNews(parts, this.#sessions);
  }

  async start(): Promise<void> {
    try {
      for (const way of this.parts.ports) {
        await way.port.open((stream) => this.#accept(stream, way));
        this.#opened.push(way.port);
      }
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    // The ports first, since a serial one answers the end of a terminal with a fresh one.
    await Promise.all(this.#opened.splice(0).map(async (port) => port.close()));
    for (const terminal of this.#terminals.keys()) terminal.close();
    this.parts.log?.stop();
  }

  #accept(stream: ByteStream, way: ConsolePort): void {
    const terminal: Terminal = new Terminal(this.parts, stream, () => this.#terminals.delete(terminal));
    this.#terminals.set(terminal, way);
    this.#serve(new Session(this.parts, terminal), way)
      .catch((error: unknown) => {
        if (!(error instanceof Cancelled)) this.parts.warn(`A console has ended: ${causeOf(error)}`);
      })
      .finally(() => terminal.close());
  }

  async #serve(session: Session, way: ConsolePort): Promise<void> {
    const { terminal } = session;
    if ([...this.#terminals.values()].filter((other) => other === way).length > MAX_TERMINALS) {
      this.parts.drop("console-full");
      terminal.print(`The console has ${MAX_TERMINALS} users already.`);
      return;
    }
    terminal.open();
    if (way.token !== undefined && !(await logIn(this.parts, terminal, way.token))) return;
    this.#sessions.add(session);
    await runMenu(session).finally(() => this.#sessions.delete(session));
  }
}
