import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, setPriority, tmpdir } from 'node:os';
import path from 'node:path';
import { attempt } from '../../language/attempt';

/** Starts `heirloom check --strict`, which prints to the terminal. Returns a function that ends it. */
export function startStrictCheck(env: NodeJS.ProcessEnv, appModule: string): () => void {
  // A check that is ended cannot remove its temporary files.
  const scratch = mkdtempSync(path.join(tmpdir(), 'heirloom-dev-'));
  const args = [path.join(__dirname, '../main.js'), 'check', '--strict', '--app', appModule];
  const child = spawn(process.execPath, args, {
    env: { ...env, TMPDIR: scratch },
    stdio: ['ignore', 'inherit', 'inherit'],
    // In a process group of its own, so that its `tsc` ends with it.
    detached: process.platform !== 'win32',
  });
  const { pid } = child;
  if (pid) attempt(() => setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL));

  let isOver = false;
  function end(): void {
    if (isOver) return;
    isOver = true;
    process.off('exit', end);
    if (pid && !attempt(() => process.kill(-pid, 'SIGKILL'))) child.kill('SIGKILL');
    attempt(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 2 }));
  }
  child.on('exit', end).on('error', end);
  process.on('exit', end);
  return end;
}
