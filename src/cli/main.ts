#!/usr/bin/env node
import { run } from './program';

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void run(process.argv).then(({ stdout, stderr, exitCode }) => {
  // The app's module may have left timers or connections that would keep the process alive.
  process.stderr.write(stderr ? `${stderr}\n` : '', () =>
    process.stdout.write(stdout ? `${stdout}\n` : '', () => process.exit(exitCode)),
  );
});
