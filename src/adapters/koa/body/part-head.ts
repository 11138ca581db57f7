import { attempt } from '../../../language/attempt';
import { HttpError } from '../../../responses/http-error';
import { mediaType } from './body-type';
import { decodeText } from './charset';
import { percentDecoded } from './urlencoded';

/** What the headers of a part say. Its names stay bytes until the form's charset is known. */
export interface PartHead {
  readonly name: Buffer;
  /** It is text already if the client named its charset, with `filename*`. */
  readonly filename: Buffer | string | undefined;
  readonly type: string;
  readonly charset: string | undefined;
}

/** Browsers leave a backslash as it is. */
const LITERAL = /;[ \t]*(?:([\w*.-]+)[ \t]*=[ \t]*(?:"([^"]*)"|([^ \t;"]+))[ \t]*)?/gy;
/** Some other clients escape a quote with one. */
const ESCAPED = /;[ \t]*(?:([\w*.-]+)[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^ \t;"]+))[ \t]*)?/gy;

export function malformed(reason: string): HttpError {
  return new HttpError(400, `The multipart body is malformed: ${reason}.`);
}

/** Parses a part's header lines, which are given as Latin-1, with one character for each byte. */
export function parsePartHead(lines: string): PartHead {
  const headers = new Map<string, string>();
  for (const line of lines.replace(/\r\n(?=[ \t])/g, '').split('\r\n')) {
    const [, name, value = ''] = /^([!-9;-~]+):[ \t]*(?![ \t])([^\0\r\n]*)$/.exec(line) ?? [];
    if (name === undefined) throw malformed('a part has a broken header');
    if (!headers.has(name.toLowerCase())) headers.set(name.toLowerCase(), value);
  }

  const [, list] = /^form-data[ \t]*(.*)$/i.exec(headers.get('content-disposition') ?? '') ?? [];
  const parameters =
    list === undefined ? undefined : (parametersOf(list, LITERAL) ?? parametersOf(list, ESCAPED));
  if (!parameters) throw malformed('a part has no valid "Content-Disposition: form-data"');

  const filename = parameters.get('filename');
  const type = mediaType(headers.get('content-type'));
  return {
    name: bytesOf(parameters.get('name') ?? ''),
    filename:
      extendedValue(parameters.get('filename*')) ??
      (filename === undefined ? undefined : bytesOf(filename)),
    type: type?.essence ?? 'text/plain',
    charset: type?.params.get('charset') || undefined,
  };
}

/** Returns `undefined` unless `syntax` accounts for the whole list. */
function parametersOf(list: string, syntax: RegExp): Map<string, string> | undefined {
  const parameters = new Map<string, string>();
  let length = 0;
  for (const [whole, name, quoted = '', bare] of list.matchAll(syntax)) {
    length += whole.length;
    if (name === undefined || parameters.has(name.toLowerCase())) continue;
    const value = syntax === ESCAPED ? quoted.replace(/\\(["\\])/g, '$1') : quoted;
    parameters.set(name.toLowerCase(), bare ?? value);
  }
  return length === list.length ? parameters : undefined;
}

/** Browsers escape the quote and line breaks in a name, and nothing else, not even `%`. */
function bytesOf(spelled: string): Buffer {
  return Buffer.from(spelled.replace(/%(?:22|0D|0A)/g, decodeURIComponent), 'latin1');
}

/** Decodes `UTF-8''r%C3%A9sum%C3%A9.txt` (RFC 8187). A name that does not decode stays bytes. */
function extendedValue(value = ''): Buffer | string | undefined {
  const [, charset, spelled] = /^([^']+)'[^']*'(.+)$/.exec(value) ?? [];
  if (spelled === undefined) return undefined;
  const bytes = percentDecoded(spelled);
  return attempt(() => decodeText(bytes, charset, 'The name of a file')) ?? bytes;
}
