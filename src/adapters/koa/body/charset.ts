import { TextDecoder } from 'node:util';
import { attempt } from '../../../language/attempt';
import { HttpError } from '../../../responses/http-error';

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** The encoding that a byte-order mark at the start of `bytes` declares. */
export function markedCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return undefined;
}

/**
 * Decodes as a browser does: by the byte-order mark, else the declared charset, else as UTF-8.
 * Invalid bytes cause a 400, whose message starts with `subject`.
 */
export function decodeText(bytes: Buffer, declared: string | undefined, subject: string): string {
  const charset = markedCharset(bytes) ?? declared ?? 'utf-8';
  const decoder = /^utf-?8$/i.test(charset) ? UTF8 : decoderFor(charset);
  try {
    if (decoder === UTF8) return decoder.decode(bytes);
    // Unless it streams, Node.js reads windows-1252 as Latin-1, and so loses € and curly quotes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new HttpError(
      400,
      `${subject} is not valid ${decoder.encoding.toUpperCase()} text. ` +
        'Send it as UTF-8, or declare its charset in the Content-Type.',
    );
  }
}

function decoderFor(charset: string): TextDecoder {
  const decoder = attempt(() => new TextDecoder(charset, { fatal: true }));
  if (decoder) return decoder;
  throw new HttpError(415, `The charset "${charset}" is not supported. Send UTF-8.`);
}
