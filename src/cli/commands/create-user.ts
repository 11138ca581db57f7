import path from 'node:path';
import type { DataSource } from 'typeorm';
import type * as Auth from '../../auth/index';
import { didYouMean, messageOf, quoteAll } from '../../diagnostics/mistakes';
import { emailProblem } from '../../forms/fields/address';
import type * as Heirloom from '../../index';
import { appModuleName, dependencyOf, findAppModule, heirloomOf, loadOptions } from '../app-module';
import { askPassword } from '../ask-password';
import { forbidListening, withoutOutput } from '../dry-run';
import { buildIfMissing } from '../first-build';
import { CommandError, type CommandResult, FAILED } from '../output';

export interface CreateUserFlags {
  readonly app?: string;
  readonly superuser?: boolean;
  readonly update?: boolean;
  readonly set?: readonly string[];
}

type UserEntity = (new () => Auth.BaseUser) & Pick<typeof Auth.BaseUser, 'findByEmail'>;

export async function createUserCommand(
  given: string,
  flags: CreateUserFlags,
): Promise<CommandResult> {
  const email = given.trim().toLowerCase();
  const problem = emailProblem(email);
  if (problem) throw new CommandError(`Cannot use “${given}”. ${problem}`, FAILED);

  buildIfMissing(appModuleName(flags.app));
  const file = findAppModule(flags.app);
  process.setSourceMapsEnabled(true);
  forbidListening(path.relative('', file));
  const heirloom = heirloomOf(file);
  const { dataSource } = await withoutOutput(() => loadOptions(file));
  if (!dataSource) throw new CommandError('The app has no "dataSource" to keep a user in.');
  try {
    await prepare(heirloom, dataSource);
    const entity = userEntityOf(dataSource, dependencyOf(file, 'koa-heirloom/auth') as typeof Auth);
    const table = heirloom.EntityTable.of(dataSource, entity);
    return { stdout: await saveUser(dataSource, table, email, flags), exitCode: 0 };
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
  }
}

async function prepare({ migrate }: typeof Heirloom, dataSource: DataSource): Promise<void> {
  try {
    const { migrations } = await migrate(dataSource);
    for (const name of migrations) console.warn(`Ran the migration ${name}.`);
  } catch (error) {
    // A refused connection to a name with two addresses has a code, and no message.
    const cause = messageOf(error) || (error as { code?: string }).code;
    throw new CommandError(`Cannot open and migrate the database: ${cause}`, FAILED);
  }
}

function userEntityOf({ entityMetadatas }: DataSource, { BaseUser }: typeof Auth): UserEntity {
  const found = entityMetadatas.flatMap(({ target, tableType }) =>
    typeof target === 'function' && target.prototype instanceof BaseUser && tableType === 'regular'
      ? (target as UserEntity)
      : [],
  );
  const [entity, another] = found;
  if (entity && !another) return entity;
  throw new CommandError(
    entity
      ? `The data source has several kinds of user: ${quoteAll(found.map(({ name }) => name))}.\n` +
          '  Create this one in a script, with setPassword() and save().'
      : 'The data source has no entity that extends BaseUser.\n' +
          '  Declare `@Entity() class User extends BaseUser {}`, and list it and UserGroup in "entities".',
  );
}

async function saveUser(
  { manager }: DataSource,
  table: Heirloom.EntityTable<Auth.BaseUser>,
  email: string,
  { superuser, update, set = [] }: CreateUserFlags,
): Promise<string> {
  const entity = table.metadata.target as UserEntity;
  const stored = await entity.findByEmail(manager, email).catch((error: unknown) => {
    throw new CommandError(
      `Cannot read the users: ${messageOf(error)}\n  Does a migration create their tables?`,
      FAILED,
    );
  });
  if (stored && !update) {
    const remedy = 'To give them a new password, add --update.';
    throw new CommandError(`There is already a user ${email}.\n  ${remedy}`, FAILED);
  }
  const user = Object.assign(stored ?? new entity(), { email }, textColumns(table, set));
  if (superuser) Object.assign(user, { isSuperuser: true, isStaff: true, isActive: true });
  const missing = table.properties.find((each) => each.isRequired && each.read(user) === undefined);
  if (missing && !stored && table.metadata.beforeInsertListeners.length === 0) {
    const { path } = missing;
    const remedy = missing.kind === 'text' ? `Add --set ${path}=TEXT.` : 'Give it a default.';
    throw new CommandError(`A new ${entity.name} needs a value for "${path}".\n  ${remedy}`);
  }

  await user.setPassword(await askPassword());
  await manager.save(user).catch((error: unknown) => {
    throw new CommandError(`The database refused the user: ${messageOf(error)}`, FAILED);
  });
  return `${stored ? 'Updated' : 'Created'} the ${user.isSuperuser ? 'superuser' : 'user'} ${email}.`;
}

/** The values of `--set`, which are for the text columns that the app has added. */
function textColumns(table: Heirloom.EntityTable<Auth.BaseUser>, given: readonly string[]): object {
  const names = table.properties
    .filter(({ kind, path, isHidden }) => kind === 'text' && !isHidden && !/^email$|\./.test(path))
    .map((each) => each.path);
  const entries = given.map((text) => {
    const [, name = text, value] = /^(.*?)=(.*)$/s.exec(text) ?? [];
    if (names.includes(name) && value !== undefined) return [name, value] as const;
    const known = names.length > 0 ? `It has ${quoteAll(names)}.` : 'It has none.';
    throw new CommandError(
      `--set takes COLUMN=TEXT, for a text column that ${table.metadata.name} adds.\n` +
        `  ${(value !== undefined && didYouMean(name, names)) || known}`,
    );
  });
  return Object.fromEntries(entries);
}
