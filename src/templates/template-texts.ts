import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { attempt } from '../language/attempt';

/** The text of every file in a folder of templates, at any depth. */
export function textsIn(folder: string): string[] {
  const names = attempt(() => readdirSync(folder, { recursive: true, encoding: 'utf8' })) ?? [];
  return names.flatMap(
    (name) => attempt(() => readFileSync(path.join(folder, name), 'utf8')) ?? [],
  );
}
