// In place of `node:v8`. The simulator must know whether an event has touched a promise, and no browser says.
// So the bundle has no `async` left, and every promise is of this class.

type Hook = () => void;

let hook: Hook | undefined;

globalThis.Promise = class Watched<T> extends Promise<T> {
  constructor(
    executor: (resolve: (value: T | PromiseLike<T>) => void, reject: (reason?: unknown) => void) => void,
  ) {
    const noted =
      <Argument>(settle: (argument: Argument) => void) =>
      (argument: Argument) => {
        hook?.();
        settle(argument);
      };
    super((resolve, reject) => executor(noted(resolve), noted(reject)));
    hook?.();
  }
};

export const promiseHooks = {
  createHook({ init }: { init: Hook }): () => void {
    hook = init;
    return () => (hook = undefined);
  },
};
