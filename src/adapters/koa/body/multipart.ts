import { createWriteStream, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { finished, type Readable } from 'node:stream';
import busboy from 'busboy';
import type { Context } from 'koa';
import { messageOf } from '../../../diagnostics/mistakes';
import { HttpError } from '../../../responses/http-error';
import { reportError } from '../response/error-response';
import { whenResponseEnds } from '../response/response-writer';
import { bodyCutShort, bodyTooLarge, compressionOf, sizeInWords } from './bytes';
import { decodeText, undecodable } from './charset';
import type { Limits } from './limits';
import { Upload } from './upload';
import { type BodyFields, gatherFields, tooManyFields } from './urlencoded';

/** Extra bytes allowed for boundaries, part headers, and file data that is not yet counted. */
const FRAMING = 1024 * 1024;
const PART_CHARSET = /\ncontent-type:[^\n]{0,60}charset="?(?!utf)\w{3}/i;
/** How many bytes two chunks overlap by, so that what is looked for cannot fall between them. */
const SEAM = 100;
const REPLACEMENT = '\uFFFD';

/** Reads a multipart body. Its files go to a folder that is removed when the response ends. */
export async function readMultipart(
  ctx: Context,
  charset: string | undefined,
  limits: Limits,
): Promise<BodyFields> {
  if (compressionOf(ctx.req)) throw new HttpError(415, 'A multipart body cannot be compressed.');
  const most = limits.body + limits.files * limits.fileSize;
  if (ctx.request.length > most + FRAMING) throw bodyTooLarge(most);

  const reader = new MultipartReader(ctx.req, charset ?? 'utf-8', limits);
  try {
    return gatherFields(await reader.entries(), limits);
  } finally {
    const { folder } = reader;
    if (folder !== undefined) {
      whenResponseEnds(ctx, () => {
        rm(folder, { recursive: true, force: true }).catch((error) => reportError(ctx, error));
      });
    }
  }
}

class MultipartReader {
  folder: string | undefined;
  readonly #entries: [string, unknown][] = [];
  readonly #writes: Promise<void>[] = [];
  readonly #bytes = { all: 0, files: 0, text: 0 };
  #failure: Error | undefined;
  #stop = (): void => undefined;
  /** Whether the client sent U+FFFD itself. busboy also produces it for each invalid byte. */
  #sentReplacement = false;
  /** Whether a part so far has declared a charset, which busboy does not tell. */
  #declaredCharset = false;
  #tail: Buffer = Buffer.alloc(0);

  constructor(
    private readonly req: IncomingMessage,
    private readonly charset: string,
    private readonly limits: Limits,
  ) {}

  /** Settles only once every temporary file is closed. */
  async entries(): Promise<[string, unknown][]> {
    const { req, limits } = this;
    const parser = this.#parser();
    const count = (chunk: Buffer): void => this.#count(chunk);
    await new Promise<void>((resolve) => {
      this.#stop = resolve;
      parser
        .on('field', (name, value) => this.#field(name, value))
        .on('file', (name, stream, info) => this.#file(name, stream, info))
        .on('fieldsLimit', () => this.#fail(tooManyFields(limits)))
        .on('filesLimit', () => {
          this.#fail(new HttpError(413, `The body has more than ${limits.files} files.`));
        })
        .on('error', (error) => this.#fail(malformed(error)))
        .on('close', resolve);
      finished(req, (error) => error && this.#fail(bodyCutShort()));
      req.on('data', count).pipe(parser);
    });
    req.off('data', count).unpipe(parser);
    parser.destroy();
    await Promise.all(this.#writes);
    if (this.#failure) throw this.#failure;
    return this.#entries.filter(([, value]) => value !== undefined);
  }

  #parser(): busboy.Busboy {
    const { body, fields, files, fileSize } = this.limits;
    try {
      return busboy({
        headers: this.req.headers,
        defCharset: this.charset,
        defParamCharset: 'utf8',
        // Add 1, because busboy also truncates a part that is exactly at its limit.
        limits: { fields, files, fieldSize: body + 1, fileSize: fileSize + 1 },
      });
    } catch (error) {
      throw malformed(error);
    }
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#stop();
  }

  #count(chunk: Buffer): void {
    const seam = Buffer.concat([this.#tail, chunk.subarray(0, SEAM)]);
    for (const bytes of [seam, chunk]) {
      this.#sentReplacement ||= bytes.includes(REPLACEMENT);
      this.#declaredCharset ||= PART_CHARSET.test(bytes.toString('latin1'));
    }
    this.#tail = (chunk.length < SEAM ? seam : chunk).subarray(-SEAM);
    this.#bytes.all += chunk.length;
    const { body } = this.limits;
    if (this.#bytes.all - this.#bytes.files > body + FRAMING) this.#fail(bodyTooLarge(body));
  }

  #field(name = '', value: string | undefined): void {
    const subject = `The field "${name}"`;
    if (value === undefined) {
      return this.#fail(new HttpError(415, `${subject} has an unknown charset. Send UTF-8.`));
    }
    this.#bytes.text += Buffer.byteLength(name) + Buffer.byteLength(value);
    if (this.#bytes.text > this.limits.body) return this.#fail(bodyTooLarge(this.limits.body));
    if (value.includes(REPLACEMENT) && !this.#sentReplacement) {
      return this.#fail(undecodable(subject, this.charset));
    }
    const isUtf8 = /^utf-?8$/i.test(this.charset) && !this.#declaredCharset;
    this.#entries.push([name, (isUtf8 ? value : asWindows1252(value)).replace(/^\uFEFF/, '')]);
  }

  #file(name = '', stream: Readable, { filename = '', mimeType }: busboy.FileInfo): void {
    // The parser emits the same error, and it is handled there.
    stream.on('error', () => undefined);
    if (this.#failure) return void stream.resume();
    try {
      this.folder ??= mkdtempSync(path.join(tmpdir(), 'heirloom-upload-'));
    } catch (error) {
      return this.#fail(error as Error);
    }
    const entry: [string, unknown] = [name, undefined];
    const file = path.join(this.folder, String(this.#entries.push(entry)));
    const output = createWriteStream(file).on('error', (error) => this.#fail(error));
    const { fileSize } = this.limits;
    const tooLarge = `The file "${filename}" is larger than the limit of ${sizeInWords(fileSize)}.`;
    stream
      .on('data', (chunk: Buffer) => (this.#bytes.files += chunk.length))
      .on('limit', () => this.#fail(new HttpError(413, tooLarge)))
      .on('error', () => output.destroy())
      .pipe(output);

    const written = new Promise<void>((resolve) => output.on('close', resolve)).then(() => {
      // This is how a browser sends a file input in which nothing was chosen.
      if (filename === '' && output.bytesWritten === 0) return;
      entry[1] = new Upload(filename, mimeType, output.bytesWritten, file);
    });
    this.#writes.push(written);
  }
}

/** busboy reads windows-1252 as Latin-1, in which € and curly quotes are control characters. */
function asWindows1252(text: string): string {
  if (/[^\0-\xFF]/.test(text) || !/[\x80-\x9F]/.test(text)) return text;
  return decodeText(Buffer.from(text, 'latin1'), 'windows-1252', 'A field');
}

function malformed(error: unknown): HttpError {
  return new HttpError(400, `The multipart body is malformed: ${messageOf(error)}.`);
}
