import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';

/** A folder for a test's uploads, outside the project. It exists only once a file has arrived. */
export function scratchStorage(): { readonly folder: string; remove(): Promise<void> } {
  const folder = path.join(tmpdir(), `heirloom-uploads-${randomUUID()}`);
  return { folder, remove: () => rm(folder, { recursive: true, force: true }) };
}
