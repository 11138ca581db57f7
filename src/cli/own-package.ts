import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { CommandError, FAILED } from './output';

export const OWN_FOLDER = path.resolve(__dirname, '../..');

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly files: readonly string[];
  readonly devDependencies: Readonly<Record<string, string>>;
}

export function ownManifest(): Manifest {
  return JSON.parse(readFileSync(path.join(OWN_FOLDER, 'package.json'), 'utf8')) as Manifest;
}

/** A tarball of the copy of Heirloom that is running. */
export function packSelf(): { name: string; content: Buffer } {
  const manifest = ownManifest();
  const stage = mkdtempSync(path.join(tmpdir(), 'heirloom-'));
  try {
    for (const entry of [...manifest.files, 'LICENSE']) {
      cpSync(path.join(OWN_FOLDER, entry), path.join(stage, entry), { recursive: true });
    }
    // Drop the scripts: an installed copy has neither the sources nor the compiler for `prepare`.
    const built = JSON.stringify({ ...manifest, scripts: undefined }, null, 2);
    writeFileSync(path.join(stage, 'package.json'), built);
    const packing = spawnSync('npm pack --loglevel=error', {
      cwd: stage,
      shell: true,
      encoding: 'utf8',
    });
    if (packing.status !== 0) {
      const cause = packing.error?.message ?? packing.stderr.trim();
      throw new CommandError(
        `npm pack failed: ${cause}\n  Name a tarball or a git URL with --from.`,
        FAILED,
      );
    }
    const name = `${manifest.name}-${manifest.version}.tgz`;
    return { name, content: readFileSync(path.join(stage, name)) };
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}
