import { Misdeclared } from '../../diagnostics/mistakes';
import type { RequestView } from '../../index';
import {
  exposedTypes,
  formModel,
  keptActions,
  type Preparation,
  preparedFor,
  stylesheetUrl,
} from '../../internal';
import type { BaseUser } from '../entities/base-user';
import { checkApp, checkMail, userModelOf, type UserModel } from './account-checks';
import { Tokens } from './tokens';

export const TEMPLATES = 'heirloom/accounts';

interface Page {
  readonly template: string;
  readonly title: string;
  /** The action that its mail links to, and the templates of that mail. */
  readonly mail?: { readonly leadsTo: string; readonly templates: readonly string[] };
}

const PAGES = new Map<string | undefined, Page>([
  ['login', { template: 'login', title: 'Log in' }],
  ['changePassword', { template: 'change-password', title: 'Change your password' }],
  [
    'forgotPassword',
    {
      template: 'forgot-password',
      title: 'Reset your password',
      mail: { leadsTo: 'resetPassword', templates: ['reset-password'] },
    },
  ],
  ['resetPassword', { template: 'reset-password', title: 'Choose a new password' }],
  [
    'signUp',
    {
      template: 'sign-up',
      title: 'Sign up',
      mail: { leadsTo: 'confirmSignUp', templates: ['confirm-sign-up', 'already-signed-up'] },
    },
  ],
  ['confirmSignUp', { template: 'confirm-sign-up', title: 'Finish signing up' }],
]);

/** What each route of an `AccountViewSet` knows from the start. */
export interface AccountRoute extends UserModel {
  /** The actions that have a route. */
  readonly actions: ReadonlySet<string>;
  readonly tokens: Tokens;
  readonly findUser: (email: string) => Promise<BaseUser | null>;
}

export const accountRoute: Preparation<AccountRoute> = (route) => {
  const { app, endpoint, mistakes } = route;
  const actions = keptActions(endpoint.controller, mistakes);
  const page = PAGES.get(endpoint.action);
  route
    .use(exposedTypes)
    .set(
      'accounts',
      '{ url(action: string): string | undefined; stylesheetUrl(): string | undefined }',
    );
  route.expose((view) => ({
    accounts: {
      url: (action: string) =>
        actions.has(action) ? (view as RequestView).url(`.${action}`) : undefined,
      stylesheetUrl: () => stylesheetUrl(app.templates, (view as RequestView).ctx, 'view-set.css'),
    },
  }));
  if (page) {
    const names = [`${TEMPLATES}/${page.template}`];
    if (!route.declaredTemplate) route.template({ names, label: 'the default template' });
    route.expose(() => ({ title: page.title }));
    route.use(exposedTypes).set('title', 'string').set('form', `import('koa-heirloom').Form`);
  }
  if (page?.mail) {
    const { leadsTo, templates } = page.mail;
    route.expose((view) => ({ isSent: 'sent' in (view as RequestView).ctx.query }));
    route.use(exposedTypes).set('isSent', 'boolean');
    checkMail(
      route,
      leadsTo,
      templates.map((name) => `${TEMPLATES}/mail/${name}`),
    );
    if (!actions.has(leadsTo)) {
      throw new Misdeclared(
        'unknown-route',
        `mails links to "${leadsTo}", which @Actions leaves out.`,
        `Keep it, or leave out "${endpoint.action}" too.`,
      );
    }
  }
  checkApp(route, page !== undefined);
  const model = userModelOf(route);
  // Strict mode then checks that the form fills each required column.
  if (endpoint.action === 'confirmSignUp') route.use(formModel);
  return {
    ...model,
    actions,
    tokens: new Tokens(app.keys ?? [], app.now),
    findUser: (email) => model.entity.findByEmail(app.database.dataSource.manager, email),
  };
};

export function accountRouteOf(view: object): AccountRoute {
  return preparedFor(view, accountRoute) as AccountRoute;
}
