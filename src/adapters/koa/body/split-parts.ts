import { malformed, parsePartHead, type PartHead } from './part-head';

/** The most that Node.js allows the headers of a request. */
const MAX_HEAD_BYTES = 16 * 1024;
/** RFC 2046 allows 70. A search for a very long one would be slow. */
const MAX_BOUNDARY_LENGTH = 200;

/**
 * Cuts a multipart body into the head of each part, followed by the pieces of its content. It
 * decodes no text. Parsers that do so lose the bytes before the form's `_charset_` field arrives.
 */
export async function* splitParts(
  chunks: AsyncIterable<Buffer>,
  boundary: string | undefined,
): AsyncGenerator<PartHead | Buffer> {
  if (!boundary) throw malformed('its Content-Type names no boundary');
  if (boundary.length > MAX_BOUNDARY_LENGTH) throw malformed('its boundary is too long');
  const delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1');
  let place = 'preamble' as 'preamble' | 'head' | 'content' | 'epilogue';
  // The first delimiter needs no line break before it.
  let rest = Buffer.from('\r\n');
  /** Where the content starts in `rest`. */
  let start = 0;

  for await (const chunk of chunks) {
    if (place !== 'epilogue') rest = Buffer.concat([rest, chunk]);
    while (place !== 'epilogue') {
      if (place !== 'head') {
        const found = rest.indexOf(delimiter);
        // The end of a chunk may be the start of a delimiter.
        const end = found < 0 ? Math.max(0, rest.length - delimiter.length + 1) : found;
        if (place === 'content' && end > start) yield rest.subarray(start, end);
        start = Math.max(0, start - end);
        rest = rest.subarray(found < 0 ? end : end + delimiter.length);
        if (found < 0) break;
        place = 'head';
      } else if (rest.toString('latin1', 0, 2) === '--') {
        place = 'epilogue';
      } else {
        const end = rest.subarray(0, MAX_HEAD_BYTES).indexOf('\r\n\r\n');
        if (end < 0 && rest.length < MAX_HEAD_BYTES) break;
        if (end < 0) throw malformed('the headers of a part are too long');
        const [, lines] = /^[ \t]*\r\n([^]*)$/.exec(rest.toString('latin1', 0, end)) ?? [];
        if (lines === undefined) throw malformed('a boundary is not followed by headers');
        yield parsePartHead(lines);
        // The blank line is kept, because a part with no content may share it with the delimiter.
        rest = rest.subarray(end + 2);
        [place, start] = ['content', 2];
      }
    }
  }
  if (place !== 'epilogue') throw malformed('it ends before its closing boundary');
}
