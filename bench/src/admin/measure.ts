import { fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { Scenario, Send } from './scenarios';

export const HEAP_MEGABYTES = 256;

export interface Figures {
  readonly peakHeap: number;
  readonly milliseconds: number;
  readonly longestStall: number;
}

/** Runs one scenario against a new server, which ends with it or when `signal` aborts. */
export async function measure(
  scenario: Scenario,
  file: string,
  signal: AbortSignal,
): Promise<Figures> {
  const server = fork(path.join(__dirname, 'serve.js'), [file], {
    execArgv: [`--max-old-space-size=${HEAP_MEGABYTES}`],
    env: { ...process.env, NODE_ENV: 'production' },
    stdio: ['ignore', process.stderr, process.stderr, 'ipc'],
    signal,
  });
  const exited = new Promise((resolve) => server.on('exit', resolve).on('error', resolve));
  const nextNumber = async (): Promise<number> => {
    const message = await Promise.race([once(server, 'message'), exited]);
    if (!Array.isArray(message)) throw new Error('The server ended.');
    return message[0] as number;
  };
  try {
    const send = senderTo(await nextNumber(), signal);
    // Templates compile on first use, which is no part of any scenario.
    for (const each of ['/shops/2', '/admin/shop']) await (await send(each, 200)).text();
    const form = await scenario.prepare?.(send);

    let isRunning = true;
    const start = performance.now();
    const running = scenario.run(send, form).finally(() => (isRunning = false));
    const [milliseconds, longestStall] = await Promise.all([
      running.then(() => performance.now() - start),
      longestWait(send, () => isRunning),
    ]);
    server.send('peak');
    return { peakHeap: await nextNumber(), milliseconds, longestStall };
  } finally {
    server.kill();
    await exited;
  }
}

function senderTo(port: number, signal: AbortSignal): Send {
  return async (path, status, form) => {
    const sent = form && { method: 'POST', body: new URLSearchParams(form) };
    const url = `http://127.0.0.1:${port}${path}`;
    const response = await fetch(url, { ...sent, redirect: 'manual', signal });
    if (response.status !== status) throw new Error(`${path} answered ${response.status}.`);
    return response;
  };
}

/** Sends the cheap request again and again, one at a time. */
async function longestWait(send: Send, isRunning: () => boolean): Promise<number> {
  let longest = 0;
  do {
    const start = performance.now();
    await (await send('/shops/2', 200)).text();
    longest = Math.max(longest, performance.now() - start);
    await pause(2);
  } while (isRunning());
  return longest;
}
