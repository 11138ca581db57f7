import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from '../support/cleanup';
import { emptyDatabase } from '../support/database';
import { replay } from './conformance';

const file = path.join(__dirname, '../fixtures/generic-views.json');
const pages = [
  'list',
  'detail',
  'archive',
  ...['year', 'month', 'week', 'day'].map((unit) => `archive-${unit}`),
];
const templates = scratchFolder(Object.fromEntries(pages.map((page) => [`entry/${page}.pug`, ''])));

test('all of Django’s recorded answers are given', async () => {
  const recording = JSON.parse(readFileSync(file, 'utf8'));
  const result = await replay(recording, await emptyDatabase(), templates);
  expect(result).toEqual({ asked: 1163, differences: [] });
}, 600_000);

// Jest gives tests a copy of process.env, so only a new process can have another zone.
test('they are the same in a process whose TZ is another', async () => {
  const paths = {
    'koa-heirloom': [require.resolve('koa-heirloom')],
    typeorm: [require.resolve('typeorm')],
  };
  const tsconfig = {
    compilerOptions: { paths, experimentalDecorators: true },
    include: [path.join(__dirname, '../../src'), __dirname],
  };
  const config = scratchFolder({ 'tsconfig.json': JSON.stringify(tsconfig) });
  const script = path.join(__dirname, 'conformance-child.ts');
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', script, file, JSON.stringify(await emptyDatabase()), templates],
    {
      env: { ...process.env, TZ: 'America/St_Johns', TSX_TSCONFIG_PATH: `${config}/tsconfig.json` },
      maxBuffer: 2 ** 24,
    },
  );
  expect(JSON.parse(stdout)).toEqual({ asked: 1163, differences: [], offset: 210 });
}, 600_000);
