import {
  flash,
  Form,
  Get,
  LoginRequired,
  logout,
  ModelForm,
  type ModelFormOptions,
  nextUrl,
  Post,
  redirect,
  render,
  type Reply,
  servicesOf,
  View,
} from '../../index';
import { modelDefaults, prepareRoutes } from '../../internal';
import type { Awaitable } from '../../language/awaitable';
import type { BaseUser } from '../entities/base-user';
import { passwordProblem } from '../passwords/rules';
import * as forms from './account-forms';
import { mailLink } from './account-mail';
import { accountRoute, accountRouteOf, TEMPLATES } from './account-routes';
import { type AttemptLimit, countAttempt } from './attempts';
import { isAuthentic, renewSession, replacePassword, startSession } from './credentials';
import { fingerprintOf } from './tokens';

/**
 * The pages to log in and out, and to change or reset a password. `@AllowSignUp()` adds sign-up.
 * @example
 * @Entity()
 * class Member extends BaseUser {}
 *
 * @Controller('/accounts')
 * @Model(Member)
 * class Accounts extends AccountViewSet<Member> {}
 */
export class AccountViewSet<U extends BaseUser = BaseUser> extends View {
  /** Limits wrong passwords, in `login` and `changePassword` together. */
  passwordLimit: AttemptLimit = { perClient: 30, perEmail: 10, seconds: 15 * 60 };
  /** Limits requests for a mail, in `forgotPassword` and `signUp` together. */
  mailLimit: AttemptLimit = { perClient: 20, perEmail: 5, seconds: 60 * 60 };
  /** How long the link in a mail works. */
  linkSeconds: number = 60 * 60;

  /** Asks for `email` and `password`, and logs the user in. */
  @Get('/login')
  @Post('/login')
  login(): unknown {
    const form = new Form(this, forms.LOGIN_FIELDS);
    return forms.present(this, form, async () => {
      const { email, password, remember } = form.values;
      const forgive = await countAttempt(this, 'password', this.passwordLimit, email);
      const user = await this.authenticate(email, password);
      if (!user) {
        form.addError('The email address or the password is not correct.');
        return form.errorReply();
      }
      await forgive();
      await startSession(this.ctx, user, remember);
      return this.#succeed();
    });
  }

  @Post('/logout')
  logout(): unknown {
    return logout(this.ctx).then(() => this.#succeed('You are logged out.'));
  }

  /** Asks for the current password and a new one, and ends the user's other sessions. */
  @Get('/change-password')
  @Post('/change-password')
  @LoginRequired()
  changePassword(): unknown {
    const { email } = this.ctx.state.user as U;
    const fields = {
      ...forms.accountField(email),
      ...forms.CURRENT_PASSWORD,
      ...forms.newPasswordFields(this, 'New password'),
    };
    const form = new Form(this, fields, { validate: forms.passwordsAgree });
    return forms.present(this, form, async () => {
      const { currentPassword, password } = form.values;
      const forgive = await countAttempt(this, 'password', this.passwordLimit, email);
      const user = await accountRouteOf(this).findUser(email);
      const isKnown = user && (await user.checkPassword(currentPassword));
      if (!isKnown || !(await replacePassword(servicesOf(this).manager, user, password))) {
        form.addError('currentPassword', 'This is not your current password.');
        return form.errorReply();
      }
      await forgive();
      await renewSession(this.ctx, user);
      return this.#succeed('Your password has been changed.');
    });
  }

  /** Asks for an address, and mails its user a link to `resetPassword`. */
  @Get('/forgot-password')
  @Post('/forgot-password')
  forgotPassword(): unknown {
    return this.#askForEmail('forgotPassword', new Form(this, forms.FORGOT_FIELDS));
  }

  /** Asks the holder of a link for a new password, and logs them in. */
  @Get('/reset-password')
  @Post('/reset-password')
  async resetPassword(): Promise<unknown> {
    const { tokens, findUser } = accountRouteOf(this);
    const claim = tokens.read('resetPassword', this.#token());
    const user = claim && (await findUser(claim.email));
    if (!user?.isActive || fingerprintOf(user) !== claim?.fingerprint) {
      return this.#refuseLink('forgotPassword');
    }
    const fields = {
      ...forms.accountField(user.email),
      ...forms.newPasswordFields(this, 'New password'),
    };
    const form = new Form(this, fields, { validate: forms.passwordsAgree });
    return forms.present(this, form, async () => {
      const { password } = form.values;
      return (await replacePassword(servicesOf(this).manager, user, password))
        ? this.#welcome(user.email, password, 'Your password has been changed.')
        : this.#refuseLink('forgotPassword');
    });
  }

  /** Asks for an address, and mails it a link to `confirmSignUp`. It saves nothing. */
  signUp(): unknown {
    return this.#askForEmail('signUp', new Form(this, forms.SIGN_UP_FIELDS));
  }

  /** Asks the holder of a link for a password and `@Model`'s `fields`, and creates the user. */
  async confirmSignUp(): Promise<unknown> {
    const { tokens, findUser, entity, fields } = accountRouteOf(this);
    const email = tokens.read('confirmSignUp', this.#token())?.email;
    if (email === undefined || (await findUser(email))) return this.#refuseLink('signUp');
    const own = (await this.getFormOptions(email)) as ModelFormOptions<BaseUser>;
    const form = new ModelForm(this, entity, {
      ...own,
      fields: fields as never[],
      fixed: { ...own.fixed, email },
      extra: {
        ...forms.accountField(email),
        ...forms.newPasswordFields(this, 'Password'),
        ...own.extra,
      },
      validate: [forms.passwordsAgree, own.validate ?? []].flat(),
    });
    return forms.present(this, form, async () => {
      const password = form.values.password as string;
      await form.object.setPassword(password);
      await this.createUser(form as unknown as ModelForm<U>);
      return this.#welcome(email, password, 'Your account has been created.');
    });
  }

  /** Returns the active user who has this address and password. Override it to refuse others too. */
  async authenticate(email: string, password: string): Promise<U | undefined> {
    const user = await accountRouteOf(this).findUser(email);
    return (await isAuthentic(servicesOf(this).manager, user, password)) ? (user as U) : undefined;
  }

  /** Says what is wrong with a new password, if anything. */
  validatePassword(password: string): Awaitable<string | undefined> {
    return passwordProblem(password);
  }

  /** Returns options for the form of `confirmSignUp`, such as `fixed` values and `extra` fields. */
  getFormOptions(_email: string): Awaitable<ModelFormOptions<U>> {
    return {};
  }

  /** Saves the user who has signed up. The password is already hashed, on `form.object`. */
  createUser(form: ModelForm<U>): Promise<U> {
    return form.save();
  }

  /** Where to go after an action: to `next` if that is on this site, or else to the app's root. */
  getSuccessUrl(): Awaitable<string> {
    return nextUrl(this.ctx);
  }

  #askForEmail(action: 'forgotPassword' | 'signUp', form: Form<{ email: string }>): unknown {
    return forms.present(this, form, async () => {
      await countAttempt(this, 'mail', this.mailLimit, form.values.email);
      mailLink(this, action, form.values.email, this.linkSeconds);
      return redirect(this.url(`.${action}`, {}, { query: { sent: 1 } }), 303);
    });
  }

  /** "no-referrer" would also hide the origin, and the cross-site check would refuse the form. */
  #token(): unknown {
    this.ctx.set({ 'Referrer-Policy': 'strict-origin', 'Cache-Control': 'no-store' });
    return this.ctx.query.token;
  }

  #refuseLink(retry: 'forgotPassword' | 'signUp'): Reply {
    const context = { title: 'This link no longer works', retry };
    return render(`${TEMPLATES}/invalid-link`, context, 400);
  }

  /** Goes through `authenticate()`, so that a link lets in nobody whom the login page would refuse. */
  async #welcome(email: string, password: string, message: string): Promise<Reply> {
    const user = await this.authenticate(email, password);
    if (user) await startSession(this.ctx, user);
    return this.#succeed(message);
  }

  async #succeed(message?: string): Promise<Reply> {
    if (message) flash(this.ctx, message);
    return redirect(await this.getSuccessUrl(), 303);
  }
}

modelDefaults.add(AccountViewSet, undefined, (_route, _role, _entity, own) => ({
  fields: [],
  ...own,
}));
prepareRoutes(AccountViewSet, (route) => void route.use(accountRoute));
