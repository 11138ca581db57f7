import { open } from 'node:fs/promises';
import path from 'node:path';
import type * as MagicBytes from 'magic-bytes.js';
import { extension as extensionOf, charset, lookup } from 'mime-types';
import type { Upload } from '../koa/body/upload';

export const UNKNOWN_TYPE = 'application/octet-stream';
const SVG = 'image/svg+xml';

/** What a file is. The extension is always one of a known type, and never the client's text. */
export interface FileKind {
  readonly type: string;
  readonly extension: string;
}

export const LONGEST_EXTENSION = 10;
const HEAD_SIZE = 8192;

/** Other signatures occur in text by chance: a CSV file that starts with "BMW" is no bitmap. */
const SURE_IN_TEXT = ['pdf', 'rtf', 'ps', 'gif', 'jpg'];

/** Formats that have the signature of another, and that magic-bytes.js does not list. */
const SAME_SIGNATURE: Readonly<Record<string, readonly string[]>> = {
  mp4: ['m4a', 'm4v'],
  ogg: ['opus'],
  webm: ['weba'],
  zip: ['epub'],
};

const HTML_START = /^<(!doctype\s+html|html|head|body|script|iframe)[\s>]/i;

/**
 * Judges a file by its first bytes. What the client calls it only chooses among the types that
 * those bytes allow, such as CSV among the kinds of text, or a Word file among ZIP archives.
 */
export async function kindOf(upload: Upload): Promise<FileKind> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest cannot run import()
  const { filetypeinfo } = require('magic-bytes.js') as typeof MagicBytes;
  const head = await headOf(upload.path);
  const text = textIn(head);
  const signed = filetypeinfo(head)
    .filter(({ typename, mime }) => (text === undefined ? mime : SURE_IN_TEXT.includes(typename)))
    .map(({ typename, extension = typename }) => extension)
    .flatMap((extension) => [extension, ...(SAME_SIGNATURE[extension] ?? [])])
    .flatMap((extension) => kindFor(extension) ?? [])
    .filter(({ type }) => !isTextType(type));
  const claimed = kindFor(path.extname(upload.name).slice(1) || extensionOf(upload.type) || '');

  const kind = signed.find(({ type }) => type === claimed?.type) ?? signed[0];
  if (kind || text === undefined) return kind ?? { type: UNKNOWN_TYPE, extension: 'bin' };
  return kindOfText(text, claimed && isTextType(claimed.type) ? claimed : undefined);
}

/** Whether a file of this type fits one entry of `accept`. SVG has to be asked for by name. */
export function fits(type: string, pattern: string): boolean {
  if (pattern.endsWith('/*')) return type.startsWith(pattern.slice(0, -1)) && type !== SVG;
  return type === pattern || type === typeNamedBy(pattern);
}

/** The usual type for an extension such as `.jpg`, or for a type such as `audio/x-wav`. */
export function typeNamedBy(pattern: string): string | undefined {
  return lookup(pattern.startsWith('.') ? pattern : extensionOf(pattern) || '') || undefined;
}

function kindFor(given: string): FileKind | undefined {
  const extension = given.toLowerCase() === 'jpeg' ? 'jpg' : given.toLowerCase();
  const type = /^[a-z\d]+$/.test(extension) && lookup(extension);
  return type && extension.length <= LONGEST_EXTENSION ? { type, extension } : undefined;
}

function isTextType(type: string): boolean {
  return charset(type) !== false || /[/+](json|xml|sql|toml|x-subrip)$/.test(type);
}

function kindOfText(text: string, claimed: FileKind | undefined): FileKind {
  const root = text.replace(/^(\s|<\?[^>]*>|<!--.*?-->|<!doctype\s+svg[^[>]*(\[.*?\])?>)*/is, '');
  if (/^<svg[\s/>]/i.test(root)) return { type: SVG, extension: 'svg' };
  if (HTML_START.test(root)) return { type: 'text/html', extension: 'html' };
  if (claimed && claimed.type !== SVG) return claimed;
  return text.startsWith('<?xml')
    ? { type: 'application/xml', extension: 'xml' }
    : { type: 'text/plain', extension: 'txt' };
}

/** Returns `undefined` if the bytes are not text in UTF-8, UTF-16 or a one-byte encoding. */
function textIn(head: Buffer): string | undefined {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[head.toString('hex', 0, 2)];
  const text = new TextDecoder(encoding).decode(head);
  // eslint-disable-next-line no-control-regex -- no text has these
  return /[\0-\x08\x0e-\x1a\x1c-\x1f]/.test(text) ? undefined : text;
}

async function headOf(file: string): Promise<Buffer> {
  const handle = await open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(HEAD_SIZE), 0, HEAD_SIZE, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
