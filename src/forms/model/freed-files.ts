import type { DataSource } from 'typeorm';
import { isOwnKey } from '../../adapters/files/file-keys';
import type { Storage } from '../../adapters/files/storage';
import { afterCommit } from '../../adapters/typeorm/connection/after-commit';
import { unusedAmong } from '../../adapters/typeorm/reading/stored-keys';
import { inChunks } from '../../language/turns';

/** Each look-up may read whole tables, so it takes many keys. */
const KEYS_AT_ONCE = 10_000;

/**
 * The files that rows have let go of in one transaction. After the commit it removes those that no
 * row names, since the app may have copied a key to another row.
 */
export class FreedFiles {
  /** The keys wait outside the heap, because a bulk action may free a million files. */
  readonly #packs: Buffer[] = [];

  constructor(
    private readonly storage: Storage,
    private readonly dataSource: DataSource,
  ) {}

  add(keys: readonly string[]): void {
    const own = keys.filter(isOwnKey);
    if (own.length === 0) return;
    this.#packs.push(Buffer.from(JSON.stringify(own)));
    // The first callback does it all, but a savepoint's rollback may drop any of them.
    afterCommit(() => this.#remove());
  }

  async #remove(): Promise<void> {
    const failures: unknown[] = [];
    let keys: string[] = [];
    for (let pack; (pack = this.#packs.pop());) {
      keys = keys.concat(JSON.parse(pack.toString()) as string[]);
      if (keys.length < KEYS_AT_ONCE && this.#packs.length > 0) continue;
      for await (const some of inChunks(keys.splice(0), KEYS_AT_ONCE)) {
        const unused = await unusedAmong(this.dataSource, some);
        await this.storage.remove(unused).catch((error: unknown) => failures.push(error));
      }
    }
    if (failures.length > 0) throw failures[0];
  }
}
