import type { EventEmitter } from 'node:events';
import { nodemailerTransport } from '../adapters/nodemailer/transport';
import type { Provision } from '../container/provision';
import {
  isFunction,
  isObject,
  isText,
  type Rule,
  validOptions,
} from '../diagnostics/check-options';
import { Misdeclared, type Mistake, type Mistakes } from '../diagnostics/mistakes';
import { attempt } from '../language/attempt';
import type { Mailer } from './mailer';
import { type Mail, printed } from './message';
import { Outbox, SET_TRANSPORT } from './outbox';

/** The `mail` option of `createApp()`. */
export interface MailOptions {
  /**
   * An `smtp:` or `smtps:` URL, anything else that nodemailer's `createTransport()` takes, or a
   * function that delivers a mail. Without it, mail is printed, except in production.
   */
  readonly transport?: string | ((mail: Mail) => unknown) | object;
  /** Such as `'Library <desk@example.com>'`. The default is `no-reply@` the host of `siteUrl`. */
  readonly from?: string;
}

const RULES: Readonly<Record<keyof MailOptions, Rule>> = {
  transport: {
    expected: "a URL such as 'smtps://user:password@host', nodemailer's options, or a function",
    accepts: (value) => isObject(value) || isFunction(value) || !!urlOf(value, /^smtps?:$/),
  },
  from: {
    expected: "an address such as 'Library <desk@example.com>'",
    accepts: (value) => isText(value) && /^.+@.+$/.test(value as string),
    quotesValue: true,
  },
};

/** The rules for the options of `createApp()` that concern mail. */
export const MAIL_RULES = {
  mail: { expected: 'an object with "transport" and "from"', accepts: isObject },
  siteUrl: {
    expected: "the site's public address, such as 'https://example.com'",
    accepts: (value) => !!urlOf(value, /^https?:$/) && !/[?#@]/.test(value as string),
  },
} satisfies Record<string, Rule>;

function urlOf(value: unknown, protocol: RegExp): URL | undefined {
  const url = typeof value === 'string' ? attempt(() => new URL(value)) : undefined;
  return url?.host && protocol.test(url.protocol) ? url : undefined;
}

/** Makes an app's outbox from its options, and reports what is wrong with them. */
export function openOutbox(
  options: { readonly mail?: MailOptions; readonly siteUrl?: string },
  isProduction: boolean,
  app: EventEmitter,
  mistakes: Mistakes,
): Outbox {
  const add = ({ code, problem, remedy }: Mistake): void => mistakes.add(code, problem, remedy);
  const { transport, from } = validOptions('createApp()', options.mail ?? {}, RULES, add, 'mail.');
  const site = options.siteUrl === undefined ? undefined : new URL(options.siteUrl);
  const settings = {
    isProduction,
    report: (error: Error) =>
      void (app.listenerCount('error') ? app.emit('error', error) : console.error(error)),
    from: from ?? `no-reply@${site?.hostname ?? 'localhost'}`,
    siteUrl: site?.href.replace(/\/+$/, ''),
  };
  if (transport === undefined || typeof transport === 'function') {
    const print = isProduction ? undefined : (mail: Mail) => console.log(printed(mail));
    return new Outbox({ ...settings, deliver: (transport as typeof print) ?? print });
  }
  if (options.mail?.from === undefined && !site) {
    const problem = 'createApp() has a mail transport, but no address to send from.';
    mistakes.add('invalid-option', problem, 'Pass "mail.from" or "siteUrl".');
  }
  const made = mistakes.attempt('createApp()', undefined, () => nodemailerTransport(transport));
  // After a mistake nothing is sent, and the pages that send mail need not report it again.
  return new Outbox({ ...settings, deliver: () => undefined, ...made });
}

/** What is injected for `Mailer`. The start asks for it on behalf of each class that needs it. */
export function mailerProvision(app: { mailer: Mailer; outbox: Outbox }): Provision {
  const { mailer, outbox } = app;
  if (outbox.canSend) return { lifetime: 'app', label: 'Mailer', get: () => mailer };
  const predicate = 'is a Mailer, but the app is in production and has no mail transport.';
  throw new Misdeclared('missing-mail', predicate, `${SET_TRANSPORT}.`);
}
