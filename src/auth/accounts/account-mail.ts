import type { RequestView } from '../../index';
import { exchangeOf } from '../../internal';
import { accountRouteOf, TEMPLATES } from './account-routes';
import { fingerprintOf } from './tokens';

/**
 * Mails the owner of `email` about a forgotten password or a sign-up. All of it, the lookup too,
 * happens after the response, which therefore cannot tell whether the address has an account.
 */
export function mailLink(
  view: RequestView,
  request: 'forgotPassword' | 'signUp',
  email: string,
  seconds: number,
): void {
  const { app, endpoint } = exchangeOf(view).plan;
  const { findUser, tokens, actions } = accountRouteOf(view);
  const { params } = view;
  const link = (action: string, token?: string): string | undefined =>
    actions.has(action)
      ? app.mailer.url([endpoint.controller, action], params, { query: { token } })
      : undefined;
  const send = (to: string, name: string, values: object): void => {
    const site = new URL(app.outbox.siteUrl).host;
    const context = { site, lifetime: inWords(seconds), ...values };
    app.mailer.send({ to, template: `${TEMPLATES}/mail/${name}`, context });
  };

  app.outbox.later(async () => {
    const user = await findUser(email);
    if (!user && request === 'signUp') {
      const token = tokens.make('confirmSignUp', { email: email.toLowerCase() }, seconds);
      send(email, 'confirm-sign-up', { link: link('confirmSignUp', token) });
    }
    if (!user?.isActive) return;
    if (request === 'signUp') {
      const links = { link: link('login'), forgotLink: link('forgotPassword') };
      return send(user.email, 'already-signed-up', { user, ...links });
    }
    const claim = { email: user.email, fingerprint: fingerprintOf(user) };
    const token = tokens.make('resetPassword', claim, seconds);
    send(user.email, 'reset-password', { user, link: link('resetPassword', token) });
  });
}

function inWords(seconds: number): string {
  const [unit, size] = seconds % 3600 === 0 ? ['hour', 3600] : ['minute', 60];
  const format = new Intl.NumberFormat('en', { style: 'unit', unit, unitDisplay: 'long' });
  return format.format(Math.floor(seconds / size));
}
