import { isUtf8 } from 'node:buffer';
import { type FileHandle, mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Context } from 'koa';
import { attempt } from '../../../language/attempt';
import { HttpError } from '../../../responses/http-error';
import { reportError } from '../response/error-response';
import { whenResponseEnds } from '../response/response-writer';
import { typeParameter } from './body-type';
import { bodyTooLarge, chunksOf, compressionOf, sizeInWords } from './bytes';
import { decodeText } from './charset';
import type { Limits } from './limits';
import type { PartHead } from './part-head';
import { splitParts } from './split-parts';
import { Upload } from './upload';
import { type BodyFields, gatherFields, tooManyFields } from './urlencoded';

/** Extra bytes allowed for boundaries, part headers, and file data that is not yet counted. */
const FRAMING = 1024 * 1024;
const CHARSET_FIELD = Buffer.from('_charset_');

interface Part {
  readonly head: PartHead;
  /** The content of a field. */
  readonly pieces: Buffer[];
  /** The temporary file that has the content of an upload. */
  readonly file: string | undefined;
  size: number;
}

/**
 * Reads a multipart body, and shows each chunk to `observe`. Its files go to a folder that is
 * removed when the response ends.
 */
export async function readMultipart(
  ctx: Context,
  limits: Limits,
  observe: (chunk: Buffer) => void,
): Promise<BodyFields> {
  const { req } = ctx;
  if (compressionOf(req)) throw new HttpError(415, 'A multipart body cannot be compressed.');
  const most = limits.body + limits.files * limits.fileSize;
  if (ctx.request.length > most + FRAMING) throw bodyTooLarge(most);

  const reader = new MultipartReader(req.headers['content-type'], limits, observe);
  try {
    await reader.read(chunksOf(req));
    return gatherFields(reader.entries(), limits);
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
  readonly #parts: Part[] = [];
  readonly #counts = { fields: 0, files: 0 };
  readonly #bytes = { all: 0, files: 0, text: 0 };
  #output: FileHandle | undefined;

  constructor(
    private readonly contentType: string | undefined,
    private readonly limits: Limits,
    private readonly observe: (chunk: Buffer) => void,
  ) {}

  /** Settles only once every temporary file is closed. */
  async read(chunks: AsyncIterable<Buffer>): Promise<void> {
    const boundary = typeParameter(this.contentType, 'boundary');
    let waiting: PartHead | undefined;
    try {
      for await (const piece of splitParts(this.#counted(chunks), boundary)) {
        if (Buffer.isBuffer(piece)) {
          if (waiting) await this.#begin(waiting);
          waiting = undefined;
          await this.#append(piece);
        } else {
          // A file input in which nothing was chosen has neither name nor content, and is left out.
          waiting = isFileInput(piece) && !piece.filename?.length ? piece : undefined;
          if (!waiting) await this.#begin(piece);
        }
      }
    } finally {
      await this.#output?.close();
    }
  }

  entries(): [string, unknown][] {
    const charsets = this.#charsets();
    return this.#parts.map(({ head, pieces, file, size }) => {
      const name = decodeName(head.name, head, charsets);
      if (file) return [name, new Upload(fileName(head, charsets), head.type, size, file)];
      const charset = head.charset ?? charsets.declared ?? charsets.named;
      return [name, decodeText(Buffer.concat(pieces), charset, `The field "${name}"`)];
    });
  }

  async *#counted(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const { body } = this.limits;
    for await (const chunk of chunks) {
      this.observe(chunk);
      yield chunk;
      this.#bytes.all += chunk.length;
      if (this.#bytes.all - this.#bytes.files > body + FRAMING) throw bodyTooLarge(body);
    }
  }

  async #begin(head: PartHead): Promise<void> {
    const { limits } = this;
    await this.#output?.close();
    this.#output = undefined;
    let file: string | undefined;
    if (isUpload(head)) {
      if (++this.#counts.files > limits.files) {
        throw new HttpError(413, `The body has more than ${limits.files} files.`);
      }
      this.folder ??= await mkdtemp(path.join(tmpdir(), 'heirloom-upload-'));
      file = path.join(this.folder, String(this.#counts.files));
      this.#output = await open(file, 'w');
    } else {
      if (++this.#counts.fields > limits.fields) throw tooManyFields(limits);
      this.#countText(head.name);
    }
    this.#parts.push({ head, pieces: [], file, size: 0 });
  }

  async #append(piece: Buffer): Promise<void> {
    const part = this.#parts.at(-1) as Part;
    part.size += piece.length;
    if (!this.#output) {
      this.#countText(piece);
      return void part.pieces.push(piece);
    }
    const { fileSize } = this.limits;
    if (part.size > fileSize) {
      const subject = `The file "${fileName(part.head, this.#charsets())}"`;
      throw new HttpError(413, `${subject} is larger than the limit of ${sizeInWords(fileSize)}.`);
    }
    this.#bytes.files += piece.length;
    await this.#output.appendFile(piece);
  }

  #countText({ length }: Buffer): void {
    this.#bytes.text += length;
    if (this.#bytes.text > this.limits.body) throw bodyTooLarge(this.limits.body);
  }

  #charsets(): Charsets {
    const field = this.#parts.find(({ head }) => head.name.equals(CHARSET_FIELD));
    return {
      declared: typeParameter(this.contentType, 'charset'),
      named: Buffer.concat(field?.pieces ?? []).toString('latin1') || undefined,
    };
  }
}

interface Charsets {
  /** By the request's `Content-Type`. */
  readonly declared: string | undefined;
  /** By a `_charset_` field, which is the only place where a browser says. */
  readonly named: string | undefined;
}

function isUpload({ filename, type }: PartHead): boolean {
  return Boolean(filename?.length) || type === 'application/octet-stream';
}

function isFileInput(head: PartHead): boolean {
  return head.filename !== undefined || isUpload(head);
}

/** Browsers spell names in the form's charset. Libraries use UTF-8, whatever they declare. */
function decodeName(bytes: Buffer, head: PartHead, { declared, named }: Charsets): string {
  const charset = named ?? (isUtf8(bytes) ? undefined : (declared ?? head.charset));
  return decodeText(bytes, charset, 'The name of a field');
}

/** The name without its folders. A few bytes that cannot be read are no reason to lose the file. */
function fileName(head: PartHead, charsets: Charsets): string {
  const { filename = '' } = head;
  const whole =
    typeof filename === 'string'
      ? filename
      : (attempt(() => decodeName(filename, head, charsets)) ?? filename.toString());
  const name = whole.split(/[/\\]/).at(-1) ?? '';
  return name === '.' || name === '..' ? '' : name;
}
