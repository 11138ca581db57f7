import { existsSync } from 'node:fs';
import { type DevFlags, EditLoop } from '../dev/edit-loop';
import { CommandError, type CommandResult } from '../output';

/** Serves the project, and restarts it on each change, until a signal ends the command. */
export async function devCommand(flags: DevFlags): Promise<CommandResult> {
  if (!existsSync('tsconfig.json')) {
    throw new CommandError(
      `There is no tsconfig.json in ${process.cwd()}.\n  Run this in the folder of a project.`,
    );
  }
  const loop = new EditLoop(flags);
  // The listeners stay, because under npm one Ctrl-C arrives from both the terminal and npm.
  const signalled = new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    // npm passes a signal to the shell that runs its script, which may end without passing it on.
    const parent = process.ppid;
    if (process.env.npm_lifecycle_event)
      setInterval(() => process.ppid !== parent && resolve(0), 250);
  });
  await loop.start();
  await signalled;
  await loop.stop();
  return { exitCode: 0 };
}
