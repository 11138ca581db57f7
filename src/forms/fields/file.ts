import { sizeInWords } from '../../adapters/koa/body/bytes';
import type { Upload } from '../../adapters/koa/body/upload';
import { type FieldScope, type FieldType, ValidationError } from './field';

function isAccepted({ name, type }: Upload, pattern: string): boolean {
  if (pattern.startsWith('.')) return name.toLowerCase().endsWith(pattern);
  return pattern.endsWith('/*') ? type.startsWith(pattern.slice(0, -1)) : type === pattern;
}

function check(upload: Upload, { options: { maxSize, accept } }: FieldScope): Upload {
  const subject = `The file “${upload.name}”`;
  if (upload.size === 0) throw new ValidationError(`${subject} is empty.`);
  if (maxSize !== undefined && upload.size > maxSize) {
    throw new ValidationError(`${subject} is larger than the limit of ${sizeInWords(maxSize)}.`);
  }
  if (accept && !accept.some((pattern) => isAccepted(upload, pattern.toLowerCase()))) {
    throw notAccepted(upload, accept);
  }
  return upload;
}

export function notAccepted({ name }: Upload, accept: readonly string[]): ValidationError {
  return new ValidationError(
    `The file “${name}” is not of a kind that is taken here: ${accept.join(', ')}.`,
  );
}

export const ONE_FILE: FieldType = {
  widget: 'file',
  takes: 'file',
  format: () => '',
  attributes: ({ accept }) => ({ accept: accept?.join(',') }),
  parse([upload, another]: [Upload, ...Upload[]], scope) {
    if (another) throw new ValidationError('Choose one file only.');
    return check(upload, scope);
  },
};

export const MANY_FILES: FieldType = {
  ...ONE_FILE,
  takes: 'files',
  parse: (uploads: Upload[], scope) => uploads.map((upload) => check(upload, scope)),
};
