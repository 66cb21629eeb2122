import { type Declarations, decodeDeclarations, MAX_DECLARATION_BYTES } from "../wire/declarations";
import type { PointsMessage } from "../wire/messages";
import type { Home } from "./home";

/** Of a node's former declarations, under which it still has values. */
const MAX_KEPT = 4;

/** Gets declarations from one node, part by part. If a part is lost, the node's next message takes it up again. */
export class Descriptions {
  #kept: Declarations[] = [];
  #partial: { readonly digest: number; readonly bytes: number[] } | undefined;

  constructor(
    private readonly home: Home,
    private readonly node: { readonly address: number; readonly check: number },
  ) {}

  /** Nodes that run the same plugins declare the same, so only the first is asked. */
  find(digest: number): Declarations | undefined {
    const known = this.home.declared.withDigest(digest) ?? this.#kept.find((each) => each.digest === digest);
    if (known) return known;
    if (this.#partial?.digest !== digest) this.#partial = { digest, bytes: [] };
    this.home.send(this.node, { kind: "describe", digest, offset: this.#partial.bytes.length });
    return undefined;
  }

  /** Tells whether they are whole now. */
  take({ digest, length, offset, bytes }: Extract<PointsMessage, { kind: "description" }>): boolean {
    const whole = this.#partial?.digest === digest ? this.#partial.bytes : undefined;
    if (whole?.length !== offset) return false;
    if (whole.push(...bytes) < Math.min(length, MAX_DECLARATION_BYTES) && bytes.length > 0)
      return this.find(digest) !== undefined;
    this.#partial = undefined;
    const declarations = decodeDeclarations(Uint8Array.from(whole));
    if (declarations?.digest === digest) this.#kept = [declarations, ...this.#kept].slice(0, MAX_KEPT);
    else this.home.context.drop("bad-points-declaration");
    return declarations?.digest === digest;
  }
}
