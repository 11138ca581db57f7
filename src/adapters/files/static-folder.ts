import { createHash } from 'node:crypto';
import {
  closeSync,
  createReadStream,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  statSync,
} from 'node:fs';
import path from 'node:path';
import { didYouMean } from '../../diagnostics/mistakes';
import { attempt } from '../../language/attempt';
import { isPlainPath, isWithin, urlPathOf } from './file-paths';

/** A file of the static folder, as it is now. */
export interface StaticFile {
  /** Its absolute path, with links resolved. */
  readonly path: string;
  /** Changes whenever the file is written. */
  readonly stamp: string;
}

/** The folder of `createApp({ static })`. It finds files, and gives them URLs with a version. */
export class StaticFolder {
  readonly root: string;
  readonly #versions = new Map<string, { readonly stamp: string; readonly version: string }>();
  readonly #urls = new Map<string, string>();

  /** @param prefix the start of each URL, with a slash at both ends */
  constructor(
    folder: string,
    readonly prefix: string,
    private readonly isProduction: boolean,
  ) {
    this.root = realpathSync.native(folder);
  }

  /** Finds no dotfile, and nothing outside the folder, even through a symbolic link. */
  find(name: string): StaticFile | undefined {
    if (!isPlainPath(name)) return undefined;
    const file = path.join(this.root, name);
    const stats = attempt(() => statSync(file, { throwIfNoEntry: false }));
    const real = stats?.isFile() ? attempt(() => realpathSync.native(file)) : undefined;
    if (!stats || !real || !isWithin(this.root, real)) return undefined;
    return { path: real, stamp: `${stats.ino}:${stats.mtimeMs}:${stats.ctimeMs}:${stats.size}` };
  }

  /** What `asset()` returns. The version is in the query, so that relative URLs in CSS work. */
  urlOf(reference: string): string {
    const known = this.#urls.get(reference);
    if (known !== undefined) return known;
    const { name, fragment } = partsOf(reference);
    const file = this.find(name);
    if (!file) {
      const call = `asset(${JSON.stringify(reference)})`;
      throw new Error(`${call} names no file in ${this.root}. ${this.remedyFor(reference)}`);
    }
    const version = this.#knownVersion(file) ?? this.#keep(file, digestNow(file.path));
    const url = `${this.prefix}${urlPathOf(name)}?v=${version}${fragment}`;
    if (this.isProduction) this.#urls.set(reference, url);
    return url;
  }

  /** Whether `asset()` would find a file. */
  has(reference: string): boolean {
    return this.find(partsOf(reference).name) !== undefined;
  }

  /** The version of a file's content. A large file is read without holding other requests up. */
  async versionOf(file: StaticFile): Promise<string> {
    const known = this.#knownVersion(file);
    if (known !== undefined) return known;
    const hash = createHash('sha256');
    for await (const chunk of createReadStream(file.path)) hash.update(chunk as Buffer);
    // A file that has changed under a running server needs a new URL too.
    this.#urls.clear();
    return this.#keep(file, hash.digest('hex'));
  }

  /** What to do about a name that `asset()` does not find. */
  remedyFor(reference: string): string {
    const all = attempt(() => readdirSync(this.root, { recursive: true, encoding: 'utf8' })) ?? [];
    const names = all.map((each) => each.replaceAll(path.sep, '/'));
    const meant = didYouMean(
      partsOf(reference).name,
      names.filter((each) => this.find(each)),
    );
    return meant ?? 'Create it there. Dotfiles, and links that leave the folder, are not served.';
  }

  #knownVersion(file: StaticFile): string | undefined {
    const known = this.#versions.get(file.path);
    return known?.stamp === file.stamp ? known.version : undefined;
  }

  #keep(file: StaticFile, digest: string): string {
    const version = digest.slice(0, 12);
    this.#versions.set(file.path, { stamp: file.stamp, version });
    return version;
  }
}

/** A reference may start with a slash, and end with a fragment, as in `icons.svg#search`. */
function partsOf(reference: unknown): { name: string; fragment: string } {
  const [, name = '', fragment = ''] = /^\/?([^#]*)(.*)$/s.exec(String(reference)) ?? [];
  return { name, fragment };
}

/** Templates cannot await. The file is read in pieces, because it may be a video. */
function digestNow(file: string): string {
  const hash = createHash('sha256');
  const piece = Buffer.allocUnsafe(64 * 1024);
  const descriptor = openSync(file, 'r');
  try {
    for (let size; (size = readSync(descriptor, piece)) > 0;) hash.update(piece.subarray(0, size));
  } finally {
    closeSync(descriptor);
  }
  return hash.digest('hex');
}
