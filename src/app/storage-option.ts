import path from 'node:path';
import type { StorageDisk } from '../adapters/files/disk';
import { newKey } from '../adapters/files/file-keys';
import { LONGEST_EXTENSION, typeNamedBy } from '../adapters/files/file-kind';
import { isWithin } from '../adapters/files/file-paths';
import { FolderDisk } from '../adapters/files/folder-disk';
import { Storage } from '../adapters/files/storage';
import type { Database } from '../adapters/typeorm/database';
import { shapeOf } from '../adapters/typeorm/schema/column-type';
import { descriptionOf } from '../adapters/typeorm/schema/description';
import { fileColumnsOf } from '../adapters/typeorm/schema/file-columns';
import type { Column } from '../adapters/typeorm/types';
import * as check from '../diagnostics/check-options';
import { Misdeclared, type Mistakes } from '../diagnostics/mistakes';
import type { StaticOption } from './file-options';

const DISK_METHODS = ['putStream', 'getStream', 'getMetaData', 'exists', 'delete'];

export const STORAGE_RULE: check.Rule = {
  expected: "a folder, or one of flydrive's disks",
  accepts: (value) =>
    check.isText(value) ||
    (check.isObject(value) &&
      DISK_METHODS.every((name) => check.isFunction(Reflect.get(value, name)))),
};

const FILE_RULES = {
  accept: {
    expected: "a list of types or extensions, as in ['image/*', 'application/pdf', '.csv']",
    accepts: check.listOf(check.isText, 1),
  },
  maxSize: { ...check.wholeNumber(1), expected: 'a number of bytes' },
  private: check.FLAG,
};

/** The app's storage. By default it is the folder `uploads`. */
export function storageOf(
  options: { readonly storage?: string | StorageDisk; readonly static?: StaticOption },
  database: Database,
  mistakes: Mistakes,
): Storage {
  const entities = database.isPresent ? database.dataSource.entityMetadatas : [];
  const columns = entities.flatMap(fileColumnsOf);
  const { storage = 'uploads', static: served } = options;
  if (typeof storage !== 'string') return new Storage(storage, columns);

  const root = path.resolve(storage);
  const open = typeof served === 'object' ? served.folder : served;
  if (columns.length > 0 && open !== undefined && isWithin(path.resolve(open), root)) {
    mistakes.add(
      'invalid-option',
      `The storage ${root} is in the static folder, where anyone could open or run an upload.`,
      'Give createApp({ storage }) a folder outside it.',
    );
  }
  return new Storage(new FolderDisk(root), columns);
}

/** Throws `Misdeclared` if the column cannot hold the files that it is described with. */
export function checkFileColumn(column: Column, database: Database): void {
  const refuse = (predicate: string, remedy: string): never => {
    throw new Misdeclared('invalid-option', predicate, remedy);
  };
  const { file = {}, choices } = descriptionOf(column);
  check.requireValidOptions('@Describe({ file })', file, FILE_RULES);
  const shape = shapeOf(column, database);
  const needed = newKey(column, 'x'.repeat(LONGEST_EXTENSION)).length;
  if (
    shape?.kind !== 'text' ||
    (shape.length ?? Infinity) < needed ||
    column.isPrimary ||
    choices
  ) {
    refuse(
      'is a "file", but its column cannot hold the key of one.',
      `Use a varchar of at least ${needed} characters that has no choices and is no primary key.`,
    );
  }
  const unknown = file.accept?.find(
    (each) => !/^(image|audio|video|text|font|application)\/\*$/i.test(each) && !typeNamedBy(each),
  );
  if (unknown === undefined) return;
  refuse(
    `accepts "${unknown}", which is no known type of file.`,
    "Write a type such as 'image/png', or an extension with its dot. To take any file, leave " +
      '"accept" out.',
  );
}
