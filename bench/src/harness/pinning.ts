import { spawnSync } from 'node:child_process';

/** The cores that this process may use, if Linux's `taskset` is there to say. */
function allowedCores(): number[] {
  const { status, stdout } = spawnSync('taskset', ['-cp', String(process.pid)], {
    encoding: 'utf8',
  });
  if (status !== 0) return [];
  return (stdout.split(':').at(-1) ?? '').split(',').flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

const allowed = allowedCores();

/** The first and the last, which are unlikely to be two threads of one physical core. */
export const cores =
  allowed.length < 2 ? undefined : { server: String(allowed[0]), load: String(allowed.at(-1)) };

/** Moves this process, which generates the load, with all its threads to its own core. */
export function pinLoadGenerator(): void {
  if (!cores) return;
  const { status } = spawnSync('taskset', ['-acp', cores.load, String(process.pid)]);
  if (status !== 0) throw new Error(`taskset could not move this process to core ${cores.load}.`);
}

/** The command that runs `command` on the servers' core. */
export function onServerCore(command: [string, ...string[]]): [string, ...string[]] {
  return cores ? ['taskset', '-c', cores.server, ...command] : command;
}
