#!/usr/bin/env node
import { run } from './program';

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void run(process.argv).then(({ output, complaint, exitCode }) => {
  // The app's module may have left timers or connections that would keep the process alive.
  process.stderr.write(complaint ? `${complaint}\n` : '', () =>
    process.stdout.write(output ? `${output}\n` : '', () => process.exit(exitCode)),
  );
});
