/** An EUI-64 as topics have it: 16 hex digits. */
export function idOf(eui64: bigint): string {
  return eui64.toString(16).padStart(16, "0");
}

/** Follows a point's topic, for values that are not its newest. */
export const LATE = "/late";

/** These follow a node's topic. They have two levels, so that no point's name can clash with them. */
export const ALARMS = { active: "alarms/active", event: "alarms/event" };

/** A site's topics. Of text from the air they hold only points' names, which are plain words. */
export class Topics {
  readonly status: string;
  /** A filter for every command to every node. */
  readonly commands: string;
  /** Filters for all that is retained of nodes, and more. */
  readonly ofNodes: readonly string[];
  readonly #ofNode: RegExp;

  constructor(readonly site: string) {
    this.status = `rum/${site}/status`;
    this.commands = `rum/${site}/+/command/+`;
    this.ofNodes = [
      `rum/${site}/+/+`,
      `rum/${site}/+/+${LATE}`,
      `rum/${site}/+/${ALARMS.active}`,
      "homeassistant/+/+/+/config",
    ];
    const id = "[0-9a-f]{16}";
    this.#ofNode = new RegExp(
      `^(rum/${site}/${id}/(?!result$|command/)([^/]+(${LATE})?|${ALARMS.active})|homeassistant/[^/]+/rum_${site}_${id}/[^/]+/config)$`,
    );
  }

  /** Whether this is a node's topic that the site retains. */
  isOfNode(topic: string): boolean {
    return this.#ofNode.test(topic);
  }

  isCommand(topic: string): boolean {
    return (
      topic.startsWith(`rum/${this.site}/`) &&
      topic.split("/")[3] === "command" &&
      topic.split("/").length === 5
    );
  }

  /** @param leaf A point's name, `availability`, `result` or `command/NAME`. */
  of(id: string, leaf: string): string {
    return `rum/${this.site}/${id}/${leaf}`;
  }
}
