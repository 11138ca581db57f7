/** One item of an `Accept` header. Parameters such as `charset` do not change what is meant. */
interface MediaRange {
  readonly type: string;
  readonly quality: number;
}

/** How much a client wants a format. A lower `vagueness` or `position` breaks a tie. */
interface Preference {
  readonly quality: number;
  readonly vagueness: number;
  readonly position: number;
}

/** The ranges that cover each format, the most specific first. */
const HTML = [/^text\/html$/, /^text\/\*$/, /^\*\/\*$/];
const JSON_TYPES = [/^application\/([^/]+\+)?json$/, /^application\/\*$/, /^\*\/\*$/];

const UNWANTED: Preference = { quality: 0, vagueness: Infinity, position: Infinity };

/** Whether an `Accept` header ranks JSON above HTML. */
export function prefersJson(accept: string): boolean {
  const ranges = rangesIn(accept);
  const [json, html] = [preferenceFor(JSON_TYPES, ranges), preferenceFor(HTML, ranges)];
  const lead =
    json.quality - html.quality || html.vagueness - json.vagueness || html.position - json.position;
  return json.quality > 0 && lead > 0;
}

/** Whether an `Accept` header asks for HTML by name, as a browser does when it loads a page. */
export function namesHtml(accept: string): boolean {
  return rangesIn(accept).some(({ type, quality }) => type === 'text/html' && quality > 0);
}

function preferenceFor(patterns: readonly RegExp[], ranges: readonly MediaRange[]): Preference {
  for (const [vagueness, pattern] of patterns.entries()) {
    let best: Preference | undefined;
    for (const [position, { type, quality }] of ranges.entries()) {
      if (!pattern.test(type) || (best && best.quality >= quality)) continue;
      best = { quality, vagueness, position };
    }
    if (best) return best;
  }
  return UNWANTED;
}

function rangesIn(accept: string): MediaRange[] {
  // A quoted parameter may hold commas and semicolons.
  const unquoted = accept.toLowerCase().replace(/"(?:[^"\\]|\\.)*"?/g, '');
  return unquoted.split(',').map((item) => {
    const [type = '', ...parameters] = item.split(';').map((part) => part.trim());
    const weight = parseFloat(parameters.find((each) => each.startsWith('q='))?.slice(2) ?? '');
    return { type, quality: Number.isNaN(weight) ? 1 : weight };
  });
}
