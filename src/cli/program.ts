import { inspect } from 'node:util';
import { Command, CommanderError, Option } from 'commander';
import { checkCommand } from './commands/check';
import { createUserCommand, type CreateUserFlags } from './commands/create-user';
import { devCommand } from './commands/dev';
import { explainCommand } from './commands/explain';
import { newCommand, type NewFlags } from './commands/new';
import { routesCommand } from './commands/routes';
import type { DevFlags } from './dev/edit-loop';
import { loadDevEnv } from './dev-env';
import type { InspectionFlags } from './inspect-app';
import { CommandError, type CommandResult, FAILED, MISUSED } from './output';
import { ownManifest } from './own-package';
import { DATABASES } from './project';

/** Runs the command that `argv` names. */
export async function run(argv: readonly string[]): Promise<CommandResult> {
  let result: CommandResult = { exitCode: 0 };
  try {
    await program((given) => (result = given)).parseAsync(argv);
    return result;
  } catch (error) {
    if (error instanceof CommanderError) return { exitCode: error.exitCode === 0 ? 0 : MISUSED };
    if (error instanceof CommandError) return { stderr: error.message, exitCode: error.exitCode };
    return { stderr: inspect(error), exitCode: FAILED };
  }
}

function program(finish: (result: CommandResult) => void): Command {
  const heirloom = new Command('heirloom')
    .description('Start a Heirloom project, and see what its decorators do.')
    .version(ownManifest().version)
    .showHelpAfterError('Add --help to see the usage.')
    .exitOverride();

  heirloom
    .command('new')
    .description('create a small working project')
    .argument('<dir>', 'the folder to create it in; no file is ever overwritten')
    .addOption(
      new Option('--db <driver>', 'the database driver')
        .choices(Object.keys(DATABASES))
        .default('better-sqlite3'),
    )
    .option(
      '--from <source>',
      'where the project gets koa-heirloom: a tarball or a git URL (default: a tarball of this copy)',
    )
    .action((dir: string, flags: NewFlags) => finish(newCommand(dir, flags)));

  heirloom
    .command('dev')
    .description('compile, serve and check the project, again on each change')
    .option('--main <file>', 'the built module that starts the server', 'dist/main.js')
    .option('--app <file>', 'the built module for check --strict (default: as for check)')
    .option('--no-check', 'do not run check --strict')
    .option('--public-mistakes', 'show mistakes to browsers on other machines too')
    .action(async (flags: DevFlags) => finish(await devCommand(flags)));

  const onApp = (name: string, description: string): Command =>
    heirloom
      .command(name)
      .description(description)
      .option(
        '--app <file>',
        'the built module whose default export is the options of createApp() ' +
          '(default: "heirloom.app" in package.json, or dist/app.js)',
      )
      .hook('preAction', loadDevEnv);
  const inspecting = (name: string, description: string): Command =>
    onApp(name, description).option('--json', 'print JSON');

  inspecting('routes', 'list every route').action(async (flags: InspectionFlags) =>
    finish(await routesCommand(flags)),
  );
  inspecting('explain', 'show what a request to a URL goes through, and where each step comes from')
    .argument('<url>', 'a path such as /people/7, or a whole URL')
    .option('--method <method>', 'only the route that answers this method')
    .action(async (url: string, flags: InspectionFlags) =>
      finish(await explainCommand(url, flags)),
    );
  inspecting('check', 'run the start-up checks, with no port and no database')
    .option('--strict', 'add the checks of strict mode, and type-check the templates')
    .action(async (flags: InspectionFlags) => finish(await checkCommand(flags)));
  onApp('create-user', 'migrate the database if need be, ask for a password, and add a user')
    .argument('<email>', 'the address that the user logs in with')
    .option('--superuser', 'make the user staff, with every permission')
    .option('--update', 'if the user exists, give them the new password')
    .option(
      '--set <column=text>',
      'fill in another text column; may be repeated',
      (text: string, others: string[] = []) => [...others, text],
    )
    .action(async (email: string, flags: CreateUserFlags) =>
      finish(await createUserCommand(email, flags)),
    );
  return heirloom;
}
