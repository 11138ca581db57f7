import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

const tasks: (() => unknown)[] = [];

afterAll(async () => {
  for (const task of tasks.splice(0).reverse()) await task();
});

/** Runs `task` when the test file ends; later tasks run first. */
export function afterFile(task: () => unknown) {
  tasks.push(task);
}

/** A temporary folder that holds `files`, by relative path. */
export function scratchFolder(files: Record<string, string> = {}) {
  const folder = mkdtempSync(path.join(tmpdir(), 'heirloom-'));
  afterFile(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  return folder;
}
