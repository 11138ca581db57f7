import { isIPv4 } from 'node:net';
import { domainToASCII } from 'node:url';
import { attempt } from '../../language/attempt';
import { inAscii, withoutInvisibles } from '../../language/typed-text';
import { type FieldType, ValidationError } from './field';
import { parseText, TEXT } from './text';

/** The most characters in a domain, and in an email address. */
const LONGEST = 254;

// Each `faultIn` function returns a sentence, `''` if no one cause stands out, or else `undefined`.

/** What is wrong with a host's name, if anything is. `others` matches characters it may not have. */
function faultInDomain(typed: string, others: RegExp): string | undefined {
  if (typed.length > LONGEST) return 'The domain is too long.';
  const [stray] = others.exec(typed) ?? [];
  if (stray !== undefined) return `The domain cannot have “${stray}” in it.`;
  const labels = typed.split('.');
  if (labels.includes('')) return 'The domain has a dot with no name beside it.';
  if (labels.some((label) => label.startsWith('-') || label.endsWith('-'))) {
    return 'No part of the domain can start or end with a hyphen.';
  }
  const ascii = domainToASCII(typed);
  if (/[^.]{64}|.{254}/.test(ascii)) return 'The domain is too long.';
  const isName = /^([\w-]+\.)*[\w-]+$/.test(ascii) && !/\.(.|\d+)$/.test(ascii);
  return isName ? undefined : `“${typed.slice(0, 60)}” is not a domain.`;
}

function faultInEmail(text: string): string | undefined {
  if (text.length > LONGEST) return 'This is too long.';
  const [name, domain, ...more] = text.split('@');
  if (more.length > 0) return 'This has more than one @.';
  if (!name || !domain) return '';
  if (/<.*>|^mailto:/i.test(text)) return 'Leave out what is around the address.';
  if (/[\s\p{Cc}]/u.test(text)) return 'An address has no spaces.';
  const [stray] = /[<>(),;:"\\[\]@\p{Pi}\p{Pf}„]/u.exec(inAscii(name)) ?? [];
  if (stray !== undefined) return `An address cannot have “${stray}” in it.`;
  if (name.split('.').includes('')) {
    return 'The part before the @ cannot start or end with a dot, or have two in a row.';
  }
  const fault = faultInDomain(domain, /[^\p{L}\p{M}\p{N}\p{Join_Control}.-]/u);
  return fault ?? (domain.includes('.') ? undefined : 'The domain has no ending such as .com.');
}

/** Says what is wrong with an email address, if anything. */
export function emailProblem(text: string): string | undefined {
  const fault = faultInEmail(text);
  if (fault === undefined) return undefined;
  return `${fault} Enter an email address, such as name@example.com.`.trim();
}

export const EMAIL_ADDRESS: FieldType = {
  ...TEXT,
  widget: 'email',
  tidy: withoutInvisibles,
  parse(text: string, scope) {
    const problem = emailProblem(text);
    if (problem) throw new ValidationError(problem);
    return parseText(text, scope);
  },
};

/** A domain with a dot, and perhaps a port. `name@example.com` and `mailto:…` are not that. */
const STARTS_WITH_DOMAIN = /^(?:\/\/)?(?=[^/?#:]*[.。])[^/?#:@]+(?::\d+)?(?:[/?#]|$)/;

/** Browsers mend or pass many slips, so that the URL parser alone would accept them. */
function faultInUrl(text: string): string | undefined {
  if (/[\s\p{Cc}]/u.test(text)) return 'An address has no spaces.';
  const [, authority] = /^https?:\/\/([^/?#]*)/i.exec(text) ?? [];
  if (authority === undefined) return '';
  if (/https?:$|^https?$/i.test(authority)) return 'The start of the address is there twice.';
  if (authority.includes('\\')) return 'Write / in place of \\.';
  const [, host, port] = /^(\[.*\]|[^:]*)(?::(.*))?$/.exec(authority.split('@').at(-1) ?? '') ?? [];
  if (!host) return 'The domain is missing.';
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) < 2 ** 16)) {
    return 'A colon after the domain needs a port number up to 65535.';
  }
  const isNumeric = host.startsWith('[') || isIPv4(host);
  // `example.com.` is a domain in full, whereas `none.` is a word.
  const domain = host.slice(0, -1).includes('.') ? host.replace(/\.$/, '') : host;
  const fault = isNumeric ? undefined : faultInDomain(domain, /[^\w.\-\P{ASCII}]/u);
  // Once Node 20 has optimised a call of `URL.canParse()`, that refuses domains such as münchen.de.
  return fault ?? (attempt(() => new URL(text)) ? undefined : '');
}

export const WEB_ADDRESS: FieldType = {
  ...TEXT,
  widget: 'url',
  tidy: withoutInvisibles,
  // A browser would not send `example.com` from an input of the type `url`.
  inputType: 'text',
  attributes: (options) => ({
    ...TEXT.attributes?.(options),
    inputmode: 'url',
    autocapitalize: 'none',
    spellcheck: 'false',
  }),
  parse(typed: string, scope) {
    const text = STARTS_WITH_DOMAIN.test(typed) ? `https://${typed.replace(/^\/\//, '')}` : typed;
    const fault = faultInUrl(text);
    if (fault === undefined) return parseText(text, scope);
    throw new ValidationError(`${fault} Enter a web address, such as https://example.com.`.trim());
  },
};
