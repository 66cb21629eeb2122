/** What a decoder returns, in place of throwing, for bytes that it cannot read. */
export interface Malformed {
  readonly kind: "malformed";
  /** The cause in kebab case, such as `truncated-frame`. Nodes count drops under it. */
  readonly reason: string;
}

/** A decoder's refusal for this reason. */
export function malformed(reason: string): Malformed {
  return { kind: "malformed", reason };
}
