/** How the bridge fares. The log gets each change once, and the warnings hold what is wrong just now. */
export class Health {
  isConnected = false;
  refused = 0;
  #outage: string | undefined;
  /** The latest under each first level of topics, since a broker's rules tend to refuse such a tree whole. */
  readonly #refusals = new Map<string, { readonly topic: string; readonly text: string }>();
  /** Since the last connection began. A fault that lasts would else fill the log. */
  readonly #told = new Set<string>();

  constructor(
    private readonly broker: string,
    private readonly onNotice: ((text: string) => void) | undefined,
  ) {}

  get warnings(): string[] {
    const texts = [this.#outage ?? [], [...this.#refusals.values()].map(({ text }) => text)].flat();
    return texts.map((text) => this.#named(text));
  }

  onConnected(site: string): void {
    [this.isConnected, this.#outage] = [true, undefined];
    this.#told.clear();
    this.tell(`connected, under rum/${site}/`);
  }

  onOutage(text: string): void {
    [this.isConnected, this.#outage] = [false, text];
    this.#refusals.clear();
    this.tell(text);
  }

  onAccepted(topic: string): void {
    if (this.#refusals.get(treeOf(topic))?.topic === topic) this.#refusals.delete(treeOf(topic));
  }

  onRefused(topic: string, reason: string): void {
    const tree = treeOf(topic);
    const effect = tree === "homeassistant" ? ", or Home Assistant will not see the nodes" : "";
    const text = `it refuses ${topic} (${reason}). Its rules must let this client read and write ${tree}/#${effect}`;
    this.refused++;
    if (!this.#refusals.has(tree)) this.tell(text);
    this.#refusals.set(tree, { topic, text });
  }

  tell(text: string): void {
    if (!this.#told.has(text)) this.onNotice?.(this.#named(text));
    this.#told.add(text);
  }

  #named(text: string): string {
    return `MQTT at ${this.broker}: ${text}`;
  }
}

function treeOf(topic: string): string {
  return topic.slice(0, topic.indexOf("/"));
}
