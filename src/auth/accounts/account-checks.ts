import { Misdeclared, quoteAll } from '../../diagnostics/mistakes';
import {
  atomics,
  checkOption,
  declaredModel,
  modelField,
  type RouteBuilder,
  SET_SITE_URL,
  SET_TRANSPORT,
} from '../../internal';
import { BaseUser } from '../entities/base-user';

/** The `@Model` of an `AccountViewSet`. */
export interface UserModel {
  readonly entity: (new () => BaseUser) & Pick<typeof BaseUser, 'findByEmail'>;
  /** What sign-up asks for, besides an address and a password. */
  readonly fields: readonly string[];
}

/** A stranger must not choose these. */
const RESERVED = [
  'id',
  'email',
  'passwordHash',
  'sessionStamp',
  'isActive',
  'isStaff',
  'isSuperuser',
  'groups',
  'permissions',
];

export function userModelOf({ app, endpoint }: RouteBuilder): UserModel {
  const model = declaredModel(endpoint.controller, 'form');
  const metadata = model && 'entity' in model ? app.database.entity(model.entity) : undefined;
  const target = metadata?.target;
  if (!metadata || typeof target !== 'function' || !(target.prototype instanceof BaseUser)) {
    const remedy = 'Add @Model(User), with an entity that extends BaseUser.';
    throw new Misdeclared('missing-model', 'has account pages, but no user entity.', remedy);
  }
  const { fields = [], ...others } = model?.options ?? {};
  if (Object.keys(others).length > 0) {
    throw new Misdeclared(
      'invalid-option',
      `gives @Model ${quoteAll(Object.keys(others))}, but account pages take only "fields".`,
      'Override authenticate() to say who may log in, and getSuccessUrl() to say where they go.',
    );
  }
  checkOption('fields', fields);
  const reserved = fields.filter((name) => RESERVED.includes(name));
  if (reserved.length > 0) {
    throw new Misdeclared(
      'unusable-field',
      `has ${quoteAll(reserved)} in "fields", which someone who signs up may not set.`,
      'List only your own columns. The address and the password are always asked for.',
    );
  }
  for (const name of fields) modelField(app.database, metadata, name);
  return { entity: target as UserModel['entity'], fields };
}

export function checkApp({ app, endpoint }: RouteBuilder, isBuiltInPage: boolean): void {
  if (!app.keys || !app.user) {
    throw new Misdeclared(
      'invalid-option',
      'has account pages, which need the options "keys" and "user".',
      'Pass createApp({ keys: [secret], user: sessionUser(User) }).',
    );
  }
  const { controller, action } = endpoint;
  if (isBuiltInPage && [...atomics.on(controller), ...atomics.on(controller, action)].length > 0) {
    throw new Misdeclared(
      'misplaced-decorator',
      'has an @Atomic() that would hold a transaction open while a password is hashed.',
      'Put it only on actions of your own. The account pages save atomically without it.',
    );
  }
}

/** Checks that the app can send the mails of an action, with their links to the action `leadsTo`. */
export function checkMail(
  route: RouteBuilder,
  leadsTo: string,
  templates: readonly string[],
): void {
  const { app, endpoint, mistakes } = route;
  const { name, action, site } = endpoint;
  const otherwise =
    action === 'signUp'
      ? 'or remove @AllowSignUp().'
      : `or leave the pages out with @Actions({ except: ['${action}', '${leadsTo}'] }).`;
  const report = (lack: string, remedy: string): void => {
    const problem = `${name} sends mail, but the app is in production and has no ${lack}.`;
    mistakes.add('missing-mail', problem, `${remedy}, ${otherwise}`, site);
  };
  if (!app.outbox.canSend) report('mail transport', SET_TRANSPORT);
  if (app.outbox.knownSiteUrl === undefined) report('"siteUrl" for its links', SET_SITE_URL);

  const parts = templates.flatMap((each) => [`${each}/subject`, `${each}/text`, `${each}/html`]);
  for (const part of parts.filter((each) => app.templates.has([each]))) {
    mistakes.attempt(name, site, () => app.templates.check([part]));
  }
}
