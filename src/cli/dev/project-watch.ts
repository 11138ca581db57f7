import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { attempt } from '../../language/attempt';
import { DEV_ENV_FILE } from '../dev-env';

/** `settings` are the files after whose change nothing that has been loaded can be trusted. */
export type Change = 'settings' | 'code' | 'template';

function kindOf(file: string): Change | undefined {
  if (file === DEV_ENV_FILE || /^(package(-lock)?|tsconfig[\w.-]*)\.json$/.test(file)) {
    return 'settings';
  }
  if (/\.([cm]?[jt]sx?|json)$/.test(file)) return 'code';
  return file.endsWith('.pug') ? 'template' : undefined;
}

/**
 * Finds what has changed in the working folder by looking. Unlike the system's notifications, that
 * can be done just before a request is answered, and it works in a container's mounted folder.
 */
export class ProjectWatch {
  readonly #skipped: ReadonlySet<string>;
  #stamps: ReadonlyMap<string, string>;

  constructor(outputFolder: string) {
    // Ignored top-level folders hold such things as uploads, of which there may be very many.
    const ignored = attempt(() => readFileSync('.gitignore', 'utf8'))?.split('\n') ?? [];
    const names = ignored.map((line) => line.trim().replace(/^\/|\/$/g, ''));
    this.#skipped = new Set([outputFolder, ...names]);
    this.#stamps = this.#scan('.', new Map());
  }

  /** The kinds of file that were written, added or removed since the last call. */
  changes(): Set<Change> {
    const [before, now] = [this.#stamps, this.#scan('.', new Map())];
    this.#stamps = now;
    const files = [...before.keys(), ...now.keys()];
    return new Set(
      files.flatMap((file) => (before.get(file) === now.get(file) ? [] : (kindOf(file) ?? []))),
    );
  }

  #scan(folder: string, stamps: Map<string, string>): Map<string, string> {
    for (const entry of attempt(() => readdirSync(folder, { withFileTypes: true })) ?? []) {
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      const file = path.join(folder, entry.name);
      if (entry.isDirectory()) {
        if (!this.#skipped.has(file)) this.#scan(file, stamps);
      } else if (kindOf(file)) stamps.set(file, stampOf(file));
    }
    return stamps;
  }
}

/** A text that differs after the file has been written. */
export function stampOf(file: string): string {
  const stats = attempt(() => statSync(file));
  return `${stats?.ctimeMs} ${stats?.mtimeMs} ${stats?.size}`;
}
