import { DEFAULT_LIMITS } from '../adapters/koa/body/limits';
import { isHeader } from '../adapters/koa/response/default-headers';
import type { SessionOptions } from '../adapters/koa/session/session-types';
import {
  FLAG,
  FUNCTION,
  isFunction,
  isObject,
  isText,
  listOf,
  type Rule,
  TEXT,
  wholeNumber,
} from '../diagnostics/check-options';
import { quoteAll } from '../diagnostics/mistakes';
import { attempt } from '../language/attempt';
import { MAIL_RULES } from '../mail/mail-setup';
import { STATIC_RULE } from './file-options';
import { STORAGE_RULE } from './storage-option';

const isCount = wholeNumber(0).accepts;
const matching =
  (pattern: RegExp): Rule['accepts'] =>
  (value) =>
    typeof value === 'string' && pattern.test(value);
const oneOrMore =
  (accepts: Rule['accepts']): Rule['accepts'] =>
  (value) =>
    [value].flat().every(accepts);
const having =
  (...methods: string[]): Rule['accepts'] =>
  (value) =>
    isObject(value) && methods.every((name) => isFunction(Reflect.get(value, name)));
const entriesAre =
  (accepts: (entry: [string, unknown]) => boolean): Rule['accepts'] =>
  (value) =>
    isObject(value) && Object.entries(value).every(accepts);

const isStore = having('get', 'set', 'destroy');

export const APP_RULES = {
  controllers: { expected: 'a list of classes', accepts: Array.isArray, required: true },
  dataSource: { expected: "TypeORM's DataSource", accepts: having('initialize') },
  templates: { expected: 'a folder or a list of folders', accepts: oneOrMore(isText) },
  static: STATIC_RULE,
  storage: STORAGE_RULE,
  container: { expected: 'a tsyringe container', accepts: having('createChildContainer') },
  middleware: { expected: 'a list of Koa middleware', accepts: listOf(isFunction) },
  context: {
    expected: 'an object, a function or a list of those',
    accepts: oneOrMore((value) => isObject(value) || isFunction(value)),
  },
  timeZone: {
    expected: "an IANA name such as 'Europe/Lisbon'",
    accepts: isTimeZone,
    quotesValue: true,
  },
  now: { expected: 'a function that returns a Date', accepts: isFunction },
  keys: {
    expected: 'a list of one or more secrets, none of them empty',
    accepts: listOf(isText, 1),
  },
  session: { expected: 'an object of settings', accepts: isObject },
  user: { expected: 'a function of the request', accepts: isFunction },
  loginUrl: { expected: "a URL such as '/login'", accepts: isText },
  trustedOrigins: {
    expected: "a list of origins such as 'https://example.com', with no path",
    accepts: listOf(isOrigin),
  },
  ...MAIL_RULES,
  redis: { expected: 'an ioredis or node-redis client', accepts: having('multi') },
  limits: {
    expected: `whole numbers for any of ${quoteAll(Object.keys(DEFAULT_LIMITS))}`,
    accepts: entriesAre(([name, limit]) => Object.hasOwn(DEFAULT_LIMITS, name) && isCount(limit)),
  },
  proxy: {
    expected: 'true, or the number of proxies in front of the app',
    accepts: (value) => FLAG.accepts(value) || isCount(value),
  },
  headers: {
    expected: "header names with a one-line value or false, as in { 'X-Frame-Options': false }",
    accepts: entriesAre(isHeader),
  },
  logger: { expected: "an object with error(), such as pino's", accepts: having('error') },
  health: { expected: "a path such as '/health'", accepts: matching(/^\/[\w./~-]*$/) },
  outageSeconds: {
    expected: 'a number of seconds up to 3600, or 0 for no limit',
    accepts: (value) => typeof value === 'number' && value >= 0 && value <= 3600,
  },
  env: { expected: "a name such as 'production'", accepts: isText },
  strict: FLAG,
} satisfies Record<string, Rule>;

export const SESSION_RULES: Readonly<Record<keyof SessionOptions, Rule>> = {
  key: { expected: "a cookie's name", accepts: matching(/^[\w!#$%&'*+.^`|~-]+$/) },
  maxAge: {
    expected: "a number of milliseconds, or 'session'",
    accepts: (value) => value === 'session' || (isCount(value) && value !== 0),
  },
  rolling: FLAG,
  renew: FLAG,
  sameSite: { expected: "'lax', 'strict' or 'none'", accepts: matching(/^(lax|strict|none)$/) },
  secure: FLAG,
  domain: { expected: "a domain such as 'example.com'", accepts: matching(/^[a-z\d.-]+$/i) },
  path: { expected: "a path such as '/shop'", accepts: matching(/^\/[!-:=-~]*$/) },
  store: { expected: 'an object with get(), set() and destroy()', accepts: isStore },
  ContextStore: {
    expected: 'a class with get(), set() and destroy()',
    accepts: (value) => typeof value === 'function' && isStore(value.prototype),
  },
  prefix: TEXT,
  genid: FUNCTION,
  valid: FUNCTION,
  beforeSave: FUNCTION,
  encode: FUNCTION,
  decode: FUNCTION,
};

function isTimeZone(timeZone: unknown): boolean {
  return typeof timeZone === 'string' && !!attempt(() => Intl.DateTimeFormat('en', { timeZone }));
}

function isOrigin(value: unknown): boolean {
  return typeof value === 'string' && URL.canParse(value) && new URL(value).origin === value;
}
