import type { UrlFunction, UrlOptions, UrlTarget } from '../decorators/request-view';
import type { TemplateLibrary } from '../templates/template-library';
import { checkedAddress, type MailAddress, type MailMessage, oneLine } from './message';
import type { Outbox } from './outbox';

const ESCAPED: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"' };

/**
 * Sends the app's mail. Inject it, or use `app.mailer`.
 * @example
 * @Controller('/invitations')
 * class Invite extends View {
 *   @Inject(Mailer) mailer!: Mailer;
 *
 *   post() {
 *     this.mailer.send({ to: 'ada@example.com', template: 'mail/invitation' });
 *     return redirect('/', 303);
 *   }
 * }
 */
export class Mailer {
  readonly #outbox: Outbox;
  readonly #templates: TemplateLibrary;
  readonly #pathOf: UrlFunction;

  /** @internal */
  constructor(outbox: Outbox, templates: TemplateLibrary, pathOf: UrlFunction) {
    if (!outbox) {
      throw new TypeError('Only an app makes a Mailer. Inject it there, or use app.mailer.');
    }
    this.#outbox = outbox;
    this.#templates = templates;
    this.#pathOf = pathOf;
  }

  /**
   * Renders the mail now, and sends it in the background once the current transaction, if there is
   * one, has committed. It throws for a faulty message. A failure to deliver is logged.
   */
  send(message: MailMessage): void {
    const { from, cc, bcc, replyTo, attachments } = message;
    const to = addresses('to', message.to ?? []);
    if (to.length === 0) throw new TypeError('A mail needs at least one address in "to".');
    const html = message.html ?? this.#renderHtml(message);
    this.#outbox.post({
      from: from === undefined ? this.#outbox.from : checkedAddress('from', from),
      to,
      ...(cc && { cc: addresses('cc', cc) }),
      ...(bcc && { bcc: addresses('bcc', bcc) }),
      ...(replyTo && { replyTo: checkedAddress('replyTo', replyTo) }),
      subject: oneLine(message.subject ?? this.#renderText(message, 'subject')),
      text: message.text ?? this.#renderText(message, 'text'),
      ...(html !== undefined && { html }),
      ...(attachments && { attachments }),
    });
  }

  /** The whole URL of a route. It starts with `siteUrl`, whatever host a request has named. */
  url(target: UrlTarget, values?: object, options?: UrlOptions): string {
    return this.#outbox.siteUrl + this.#pathOf(target, values, options);
  }

  /** Resolves when every mail that is on its way has been delivered, or has failed. */
  flush(): Promise<void> {
    return this.#outbox.emptied();
  }

  #renderHtml({ template, context }: MailMessage): string | undefined {
    const name = `${template}/html`;
    return template && this.#templates.find([name]) ? this.#render(name, context) : undefined;
  }

  /** Pug escapes values for HTML, which plain text must not show. */
  #renderText({ template, context }: MailMessage, part: 'subject' | 'text'): string {
    if (!template) throw new TypeError(`A mail needs either a "template" or a "${part}".`);
    return this.#render(`${template}/${part}`, context).replace(
      /&(amp|lt|gt|quot);/g,
      (_, name: string) => ESCAPED[name] as string,
    );
  }

  #render(name: string, context: object | undefined): string {
    const url: UrlFunction = (...given) => this.url(...given);
    const values = { url, siteUrl: this.#outbox.knownSiteUrl, ...context };
    return this.#templates.load([name]).render(values) as string;
  }
}

function addresses(role: string, given: MailAddress | readonly MailAddress[]): MailAddress[] {
  return [given].flat().map((each) => checkedAddress(role, each));
}
