import { fits, kindOf } from '../../adapters/files/file-kind';
import { Upload } from '../../adapters/koa/body/upload';
import { fileOptionsOf } from '../../adapters/typeorm/schema/file-columns';
import type { Column } from '../../adapters/typeorm/types';
import { Field, type FieldScope, type FieldType } from './field';
import { notAccepted, ONE_FILE } from './file';

/** The input of a file column. Its value is an `Upload` whose `type` is that of its content. */
export const STORED_FILE: FieldType = {
  ...ONE_FILE,
  async parse(uploads: never, scope: FieldScope) {
    const { accept, ...options } = scope.options;
    const upload = (await ONE_FILE.parse(uploads, { ...scope, options })) as Upload;
    const { type } = await kindOf(upload);
    if (accept && !accept.some((pattern) => fits(type, pattern.toLowerCase()))) {
      throw notAccepted(upload, accept);
    }
    return new Upload(upload.name, type, upload.size, upload.path);
  },
};

/** The field of a column that is described as a file. */
export function fileField(column: Column): Field | undefined {
  const file = fileOptionsOf(column);
  return file && new Field(STORED_FILE, { accept: file.accept, maxSize: file.maxSize });
}
