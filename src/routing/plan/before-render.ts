import type { Exchange } from './plan';

const waiting = new WeakMap<Exchange, (() => Promise<void>)[]>();

/** Templates cannot wait, so what only they need is loaded by a task that runs just before. */
export function beforeRender(exchange: Exchange, task: () => Promise<void>): void {
  waiting.set(exchange, [...(waiting.get(exchange) ?? []), task]);
}

/** Runs the request's tasks, if it has any. Call it once the context is complete. */
export function runBeforeRender(exchange: Exchange): Promise<void> | undefined {
  const tasks = waiting.get(exchange);
  return tasks && inTurn(tasks);
}

async function inTurn(tasks: readonly (() => Promise<void>)[]): Promise<void> {
  for (const task of tasks) await task();
}
