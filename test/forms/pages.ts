/** A template that shows the context's `form` with the built-in mixins. */
export const FORM_PAGE = 'doctype html\ninclude /heirloom/forms\n+form(form)';

/** The start tag of the input, select or textarea that has this name. */
export function inputNamed(html: string, name: string) {
  return html
    .match(/<(input|select|textarea)\b[^>]*>/g)
    ?.find((tag) => tag.includes(` name="${name}"`));
}

/** The labels of a page's options, or of its selected ones. */
export function optionsIn(html: string, only = '') {
  const options = [...html.matchAll(/<option value="[^"]+"([^>]*)>([^<]*)/g)];
  return options.filter(([, rest]) => rest!.includes(only)).map(([, , label]) => label);
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"' };

/** Text or an attribute's value as an HTML parser reads it. */
const parsed = (html: string) =>
  html
    .replace(/\r\n?/g, '\n')
    .replaceAll('\0', '\uFFFD')
    .replace(/&(amp|lt|gt|quot);/g, (_, name) => ENTITIES[name]!);

const attribute = (tag: string, name: string) => {
  const [found, value] = new RegExp(`\\s${name}(?:="([^"]*)"|(?=[\\s>]))`).exec(tag) ?? [];
  return found === undefined ? undefined : parsed(value ?? '');
};

/**
 * The body that a browser sends for a page's inputs, after `edits`. `untouched.browser.ts` holds
 * Chromium to the same.
 */
export function submissionOf(html: string, edits: Record<string, string | string[]> = {}) {
  const pairs: [string, string][] = [];
  const controls = /(<input\b[^>]*>)|(<(select|textarea)\b[^>]*>)(.*?)<\/\3>/gs;
  for (const [, input, start, kind, content = ''] of html.matchAll(controls)) {
    const tag = (input ?? start)!;
    const name = attribute(tag, 'name');
    const type = kind ?? attribute(tag, 'type') ?? 'text';
    const flags = tag.replace(/="[^"]*"/g, '');
    if (!name || type === 'file' || / disabled\b/.test(flags) || name in edits) continue;
    if (type === 'textarea') {
      pairs.push([name, parsed(content).replace(/^\n/, '')]);
    } else if (type === 'select') {
      const options = content.match(/<option\b[^>]*>/g) ?? [];
      const selected = options.filter((each) => / selected(="selected")?\/?>$/.test(each));
      const sent =
        selected.length > 0 || / multiple\b/.test(flags) ? selected : options.slice(0, 1);
      for (const option of sent) pairs.push([name, attribute(option, 'value')!]);
    } else if (/checkbox|radio/.test(type)) {
      if (/ checked\b/.test(flags)) pairs.push([name, attribute(tag, 'value')!]);
    } else {
      const value = attribute(tag, 'value') ?? '';
      pairs.push([name, type === 'hidden' ? value : value.replaceAll('\n', '')]);
    }
  }
  for (const [name, value] of Object.entries(edits)) {
    for (const each of [value].flat()) pairs.push([name, each]);
  }
  const crlf = pairs.map(([name, value]) => [name, value.replace(/\r?\n/g, '\r\n')]);
  return new URLSearchParams(crlf).toString();
}
