/** Makes a value on first use. */
export function lazy<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}

/** Lets overlapping calls share one run of `task`. */
export function shared<T>(): (task: () => Promise<T>) => Promise<T> {
  let running: Promise<T> | undefined;
  return (task) => (running ??= task().finally(() => (running = undefined)));
}

/** Runs tasks that have the same key one after another. */
export function queueByKey(): <T>(key: string, task: () => Promise<T>) => Promise<T> {
  const tails = new Map<string, Promise<unknown>>();
  return async (key, task) => {
    const result = (tails.get(key) ?? Promise.resolve()).then(task, task);
    tails.set(key, result);
    try {
      return await result;
    } finally {
      if (tails.get(key) === result) tails.delete(key);
    }
  };
}

/** For work that starts early and may never be awaited: its failure is then no crash. */
export function early<T>(task: Promise<T>): Promise<T> {
  task.catch(() => undefined);
  return task;
}
