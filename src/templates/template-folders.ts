import { type Stats, statSync } from 'node:fs';
import path from 'node:path';
import { attempt } from '../language/attempt';
import { builtInFolder } from './built-in-folder';
import { ACCOUNT_LAYOUT, siteFrame } from './site-frame';

/** Finds template files. Earlier folders win, and the built-in templates come last. */
export class TemplateFolders {
  readonly #all: readonly string[];

  /** @param own absolute paths of the app's folders */
  constructor(readonly own: readonly string[]) {
    this.#all = [...own, builtInFolder(own)];
  }

  /** Finds a template's file, or the one that the file `after` overrides. Rejects `../` names. */
  find(name: string, after?: string): string | undefined {
    if (!staysInside(name)) return undefined;
    const files = this.#all.map((folder) => path.join(folder, name));
    return files.slice(after === undefined ? 0 : files.lastIndexOf(after) + 1).find(isFile);
  }

  /** Whether any of the folders has a subfolder of this name. */
  hasFolder(name: string): boolean {
    return (
      staysInside(name) && this.#all.some((each) => statOf(path.join(each, name))?.isDirectory())
    );
  }

  /**
   * Finds the file for a layout or include. A relative reference is tried at the same relative
   * place in every folder, then at the top of every folder. A file that refers to its own name gets
   * the file that it overrides, so that it can extend it.
   */
  resolve(reference: string, from: string): string | undefined {
    if (reference === ACCOUNT_LAYOUT)
      return this.find(reference.slice(1), from) ?? siteFrame((name) => this.find(name));
    if (reference.startsWith('/')) return this.find(reference.slice(1), from);
    const beside = path.resolve(path.dirname(from), reference);
    const home = this.#all.find((folder) => from.startsWith(folder + path.sep));
    const name = home && path.relative(home, beside).split(path.sep).join('/');
    return (
      (name ? this.find(name, from) : undefined) ??
      (beside !== from && isFile(beside) ? beside : this.find(reference, from))
    );
  }
}

function staysInside(name: string): boolean {
  return !/[\\\0]/.test(name) && !name.split('/').some((part) => /^\.{0,2}$/.test(part));
}

function isFile(file: string): boolean {
  return statOf(file)?.isFile() ?? false;
}

/** A name too long for the file system, or one that goes through a file, names no template. */
function statOf(file: string): Stats | undefined {
  return attempt(() => statSync(file, { throwIfNoEntry: false }));
}
