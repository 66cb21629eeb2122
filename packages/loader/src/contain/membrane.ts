import { type Owner, runAs } from "./owner";

type Callable = (...args: unknown[]) => unknown;

/**
 * Lies between one plugin and its node. Whatever the plugin reaches through it is the real thing, except that each
 * callback which it hands over is caught. So no timer, listener or socket needs a guard of its own, and the stack
 * pays nothing.
 */
export class Membrane {
  readonly #views = new WeakMap<object, object>();
  readonly #originals = new WeakMap<object, object>();
  readonly #guards = new WeakMap<Callable, Callable>();

  constructor(private readonly owner: Owner) {}

  /**
   * Something of the node's, as the plugin gets it. Mere data stays as it is.
   *
   * @param catches Its methods that make use of what their callbacks throw.
   */
  view<T>(value: T, catches: readonly PropertyKey[] = []): T {
    // The new promise is the plugin's, which answers for it if it is left to reject.
    if (value instanceof Promise) return value.then((result: unknown) => this.view(result)) as T;
    if (!hasBehaviour(value)) return value;
    let view = this.#views.get(value);
    if (!view) {
      view = new Proxy(value, {
        get: (target, key) => {
          const member: unknown = Reflect.get(target, key);
          if (key === "constructor" || key === "prototype" || typeof target === "function") return member;
          return catches.includes(key)
            ? (...args: unknown[]) => this.#call(member as Callable, target, args, (f) => this.#enter(f))
            : this.view(member);
        },
        set: (target, key, member) => runAs(undefined, () => Reflect.set(target, key, this.#pass(member))),
        apply: (target, self, args) => this.#call(target as Callable, self, args),
      });
      this.#views.set(value, view);
      this.#originals.set(view, value);
    }
    return view as T;
  }

  #call(method: Callable, self: unknown, args: unknown[], wrap?: (callback: Callable) => Callable): unknown {
    const passed = args.map((arg) => this.#pass(arg, wrap));
    return this.view(
      runAs(undefined, () => method.apply(this.#originals.get(self as object) ?? self, passed)),
    );
  }

  /** Something of the plugin's, as the node gets it: a callback, options that hold callbacks, or data. */
  #pass(value: unknown, wrap = (callback: Callable) => this.#guard(callback)): unknown {
    const original = this.#originals.get(value as object);
    if (original) return original;
    if (typeof value === "function") return wrap(value as Callable);
    if (!hasBehaviour(value) || Object.getPrototypeOf(value) !== Object.prototype) return value;
    return new Proxy(value, {
      get(target, key) {
        const member: unknown = Reflect.get(target, key);
        return typeof member === "function" && key !== "constructor"
          ? wrap((member as Callable).bind(target))
          : member;
      },
    });
  }

  #enter(callback: Callable): Callable {
    return (...args) => runAs(this.owner, () => callback(...args.map((arg) => this.view(arg))));
  }

  #guard(callback: Callable): Callable {
    let guard = this.#guards.get(callback);
    if (!guard) {
      const enter = this.#enter(callback);
      guard = (...args) => {
        try {
          const result = enter(...args);
          return result instanceof Promise ? result.catch(this.owner) : result;
        } catch (error) {
          this.owner(error);
          return undefined;
        }
      };
      this.#guards.set(callback, guard);
    }
    return guard;
  }
}

/** A function, or an object with methods. Arrays, maps and the like are data. A proxy cannot wrap what is frozen. */
function hasBehaviour(value: unknown): value is object {
  if (typeof value === "function") return true;
  if (Object.prototype.toString.call(value) !== "[object Object]" || Object.isFrozen(value)) return false;
  return (
    Object.getPrototypeOf(value) !== Object.prototype ||
    Object.values(value as object).some((member) => typeof member === "function")
  );
}
