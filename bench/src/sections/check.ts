import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { interruption } from '../harness/interruption';
import { printBlock, printTable, progress } from '../harness/markdown';
import { median } from '../harness/median';
import type { Options } from '../options';
import { REPOSITORY, writeProject } from '../site/template-project';

const SIZES = [125, 250, 500];
/** A round takes about a minute. */
const MOST_ROUNDS = 3;
const TSC = path.join(REPOSITORY, 'node_modules/typescript/bin/tsc');
const HEIRLOOM = path.join(REPOSITORY, 'dist/cli/main.js');
const CHECK = [HEIRLOOM, 'check', '--app', 'dist/app.js'];
const COMMANDS = [[TSC], CHECK, [...CHECK, '--strict']];

/** How long `heirloom check --strict` takes beside a build, and as an app gets more templates. */
export async function timeCheck(options: Options): Promise<void> {
  const scratch = mkdtempSync(path.join(tmpdir(), 'heirloom-bench-'));
  try {
    const projects = [
      { name: 'The sample app', folder: path.join(REPOSITORY, 'sample-app') },
      ...SIZES.map((size) => ({ name: `${size} templates`, folder: writeProject(scratch, size) })),
    ].map((project) => ({ ...project, times: COMMANDS.map((): number[] => []) }));
    const rounds = Math.min(options.rounds, MOST_ROUNDS);
    for (let round = 0; round < rounds; round++) {
      progress(`check: round ${round + 1} of ${rounds}`);
      for (const { folder, times } of projects) {
        for (const [index, command] of COMMANDS.entries()) {
          times[index]!.push(await secondsOf(command, folder));
        }
      }
    }
    printBlock('## Checking templates');
    printTable(
      ['Project', 'tsc, s', 'check, s', 'check --strict, s', 'In builds'],
      projects.map(({ name, times }) => {
        const medians = times.map(median);
        const figures = [...medians, medians[2]! / medians[0]!];
        return [name, ...figures.map((figure) => figure.toFixed(1))];
      }),
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Fails if the command does, or if it notes that it has left the types out. */
async function secondsOf(command: string[], cwd: string): Promise<number> {
  const start = performance.now();
  const { stderr } = await promisify(execFile)(process.execPath, command, {
    cwd,
    signal: interruption,
  });
  if (stderr !== '') throw new Error(stderr);
  return (performance.now() - start) / 1000;
}
