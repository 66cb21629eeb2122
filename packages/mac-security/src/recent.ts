/** A map of bounded size. When it is full, the entry that was set longest ago goes. Until then the order is not kept up. */
export class Recent<Key, Value> extends Map<Key, Value> {
  constructor(private readonly capacity: number) {
    super();
  }

  override set(key: Key, value: Value): this {
    if (this.size === this.capacity && !this.delete(key)) {
      const [oldest] = this.keys();
      this.delete(oldest as Key);
    }
    return super.set(key, value);
  }
}
