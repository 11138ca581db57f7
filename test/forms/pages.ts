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
