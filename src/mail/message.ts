/** One mailbox: an address alone, or with a name. Either may be text that a user typed. */
export type MailAddress = string | { readonly name: string; readonly address: string };

/** A file that goes with a mail. */
export interface MailAttachment {
  readonly filename: string;
  readonly content: string | Buffer;
  /** By default, it follows from the file's name. */
  readonly contentType?: string;
}

/** What `Mailer.send()` takes: recipients, and either a `template` or a `subject` and `text`. */
export interface MailMessage {
  readonly to: MailAddress | readonly MailAddress[];
  readonly cc?: MailAddress | readonly MailAddress[];
  readonly bcc?: MailAddress | readonly MailAddress[];
  readonly replyTo?: MailAddress;
  /** The default is the app's `mail.from`. */
  readonly from?: MailAddress;
  /** A folder of templates: `subject`, `text` and, optionally, `html`. */
  readonly template?: string;
  /** Values for the templates, which also have `url()` and `siteUrl`. */
  readonly context?: object;
  /** This, `text` and `html` each take the place of their template. */
  readonly subject?: string;
  readonly text?: string;
  readonly html?: string;
  readonly attachments?: readonly MailAttachment[];
}

/** A finished mail, as a transport and the test client get it. */
export interface Mail {
  readonly from: MailAddress;
  readonly to: readonly MailAddress[];
  readonly cc?: readonly MailAddress[];
  readonly bcc?: readonly MailAddress[];
  readonly replyTo?: MailAddress;
  readonly subject: string;
  readonly text: string;
  readonly html?: string;
  readonly attachments?: readonly MailAttachment[];
}

/** It has none of the characters with which a header could be made to name a second mailbox. */
const ONE_ADDRESS = /^[^\s\p{Cc}<>(),;:"\\@]+@[^\s\p{Cc}<>(),;:"\\@]+$/u;

/** Throws unless `given` is exactly one mailbox. `role` names it in the error. */
export function checkedAddress(role: string, given: MailAddress): MailAddress {
  const address: unknown = typeof given === 'string' ? given : given?.address;
  if (typeof address !== 'string' || !ONE_ADDRESS.test(address)) {
    throw new TypeError(
      `The "${role}" of a mail is ${JSON.stringify(address)}, which is not one email address. ` +
        'Pass several as a list, and a name as { name, address }.',
    );
  }
  return typeof given === 'string' ? given : { name: oneLine(given.name ?? ''), address };
}

/** Text for a header. A reader would decode `=?UTF-8?Q?…?=` to other text, so that is broken up. */
export function oneLine(text: string): string {
  return text
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .replace(/=(?=\?[^?]{1,40}\?[bq]\?)/gi, '= ')
    .trim();
}

/** A mail as development prints it. */
export function printed({ to, subject, text }: Mail): string {
  const addresses = to.map((each) => (typeof each === 'string' ? each : each.address));
  // A terminal would obey the control characters in a user's text.
  const body = text.replace(/[^\P{Cc}\n\t]/gu, '').trimEnd();
  return `--- Mail to ${addresses.join(', ')}: ${subject}\n${body}\n---`;
}
