import { type Field, field, type Form, type RequestView } from '../../index';
import { exchangeOf } from '../../internal';
import type { Awaitable } from '../../language/awaitable';
import { PASSWORD_HELP } from '../passwords/rules';

interface PasswordView extends RequestView {
  validatePassword(password: string): Awaitable<string | undefined>;
}

type Fields<Name extends string> = Record<Name, Field<string>>;

const USERNAME = { autocomplete: 'username', autocapitalize: 'none', spellcheck: 'false' };
const CURRENT = { autocomplete: 'current-password' };
const NEW = { autocomplete: 'new-password' };

/** Not `field.email()`: a stored address need not meet the rules for a new one. */
const KNOWN_EMAIL = field.text({ widget: 'email', maxLength: 254, attributes: USERNAME });

export const LOGIN_FIELDS = {
  email: KNOWN_EMAIL,
  password: field.password({ attributes: CURRENT }),
  remember: field.boolean({ label: 'Remember me' }),
};
export const FORGOT_FIELDS = { email: KNOWN_EMAIL };
export const SIGN_UP_FIELDS = { email: field.email({ attributes: { autocomplete: 'email' } }) };
export const CURRENT_PASSWORD = { currentPassword: field.password({ attributes: CURRENT }) };

/** Shows whose password this is, to the user and to a password manager. */
export function accountField(email: string): Fields<'account'> {
  const options = { label: 'Email', initial: email, readOnly: true, attributes: USERNAME };
  return { account: field.text(options) };
}

export function newPasswordFields(
  view: PasswordView,
  label: string,
): Fields<'password' | 'confirmation'> {
  const validate = (text: string): Awaitable<string | undefined> => view.validatePassword(text);
  return {
    password: field.password({ label, help: PASSWORD_HELP, attributes: NEW, validate }),
    confirmation: field.password({ label: `${label} again`, attributes: NEW }),
  };
}

export function passwordsAgree(values: {
  password?: unknown;
  confirmation?: unknown;
}): { confirmation: string } | undefined {
  if (values.password === values.confirmation) return undefined;
  return { confirmation: 'The two passwords are not the same.' };
}

/** Puts the form on the page. On the action's POST route, it calls `valid` if the form is valid. */
export function present(view: RequestView, form: Form<object>, valid: () => unknown): unknown {
  view.context.form = form;
  return exchangeOf(view).plan.endpoint.verbs.includes('GET') ? undefined : form.handle(valid);
}
