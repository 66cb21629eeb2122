import type { SensorCollector } from "@rum-mesh/app-sensor";
import type { NodeContext } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import type { Ipv6 } from "@rum-mesh/ipv6";
import { COORDINATOR, type Coordinator, type Mac } from "@rum-mesh/mac";
import type { PointRegistry } from "@rum-mesh/points";
import type { TextConsoleOptions } from "./api";
import { columns } from "./format";
import type { ReadingsLog } from "./readings-log";
import type { Terminal } from "./terminal";

/** What the console has to work with. Which parts there are depends on the node. */
export interface Parts extends NodeContext, TextConsoleOptions {
  readonly mac: Mac;
  readonly coordinator?: Coordinator | undefined;
  readonly edgeRouter?: EdgeRouter | undefined;
  readonly ipv6?: Ipv6 | undefined;
  readonly registry?: PointRegistry | undefined;
  readonly sensors?: SensorCollector | undefined;
  readonly log?: ReadingsLog | undefined;
}

/** One user at the console. */
export class Session {
  showsReadings = false;
  /** While the display is paused, how much news the user has missed. */
  missed: number | undefined;

  constructor(
    readonly parts: Parts,
    readonly terminal: Terminal,
  ) {}

  /** Shows news, unless the display is paused. */
  tell(show: (terminal: Terminal) => void): void {
    if (this.missed === undefined) show(this.terminal);
    else this.missed++;
  }

  printTable(rows: Parameters<typeof columns>[0]): void {
    for (const line of columns(rows)) this.terminal.print(line);
  }

  /** Asks for a short address, a name or an IPv6 address. A coordinator takes only nodes that it knows. */
  async askNode(): Promise<number> {
    const { coordinator, edgeRouter } = this.parts;
    const text = await this.terminal.ask("Node: ");
    const address = /^(\d+|0x[\da-f]+)$/i.test(text)
      ? Number(text)
      : (edgeRouter?.shortAddressOf(text) ?? this.#named(text));
    if (address !== undefined && (address === COORDINATOR || !coordinator || coordinator.node(address)))
      return address;
    throw new RangeError(
      coordinator ? `There is no node "${text}": t lists them` : `"${text}" is not a short address`,
    );
  }

  /** Asks for a decimal number, with a point or a comma. */
  async askNumber(prompt: string): Promise<number> {
    const text = await this.terminal.ask(prompt);
    if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) throw new RangeError(`"${text}" is not a number`);
    return Number(text.replace(",", "."));
  }

  #named(name: string): number | undefined {
    const addresses = [COORDINATOR, ...(this.parts.coordinator?.nodes() ?? []).map(({ address }) => address)];
    const found = addresses.filter(
      (address) => nameOf(this.parts, address)?.toLowerCase() === name.toLowerCase(),
    );
    if (found.length > 1)
      throw new RangeError(`The nodes ${found.join(", ")} share that name: give an address`);
    return found[0];
  }
}

export function nameOf(parts: Parts, address: number): string | undefined {
  return parts.registry?.name(address) ?? parts.nameOf?.(address);
}

/** Such as `Node 3 (porch)`. */
export function label(parts: Parts, address: number): string {
  const name = nameOf(parts, address);
  return name === undefined ? `Node ${address}` : `Node ${address} (${name})`;
}
