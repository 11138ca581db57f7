import { cpSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { Mistake } from 'koa-heirloom';
import { driver } from '../support/database';
import { CORRECT_APP } from './correct-app';
import { project } from './installed';
import { MISTAKEN_APP } from './mistaken-app';

/** Each run of tsc takes seconds, and the stacks differ in nothing that it sees. */
const onOneStack = driver === 'better-sqlite3' ? describe : describe.skip;
const SLOW = 120_000;

const expected = Object.entries(MISTAKEN_APP).flatMap(([file, text]) =>
  text.split('\n').flatMap((line, index) => {
    const [, code, part] = /\/\/-? expect ([\w-]+): (.*)/.exec(line) ?? [];
    return code ? { location: `${file}:${index + 2}`, code, part: part as string } : [];
  }),
);
const placeOf = ({ location, code }: Pick<Mistake, 'location' | 'code'>) => `${location} ${code}`;

onOneStack('check --strict', () => {
  test.each([
    ['production', 'false'],
    ['test', 'true'],
  ])(
    'is loaded by a strict start in %s: %s',
    async (env, isLoaded) => {
      const { out } = await project().node(
        '--eval',
        `require('koa-heirloom').createApp({ controllers: [], strict: true, env: '${env}' })
      .then(() => console.log(Object.keys(require.cache).some((file) => /dist.checker./.test(file))))`,
      );
      expect(out.trim()).toBe(isLoaded);
    },
    SLOW,
  );

  describe('on an app with mistakes', () => {
    const app = () => project(MISTAKEN_APP);
    let mistakes: Mistake[];

    beforeAll(async () => {
      const { code, out, err } = await app().heirloom('check', '--strict', '--json');
      expect([code, err]).toEqual([1, '']);
      ({ mistakes } = JSON.parse(out));
    }, SLOW);

    test('reports them all at once, and nothing else', () => {
      expect(mistakes.map(placeOf).sort()).toEqual(expected.map(placeOf).sort());
    });

    test.each(expected)('explains $code at $location', ({ part, ...place }) => {
      const found = mistakes.find((each) => placeOf(each) === placeOf(place));
      expect(`${found?.problem} ${found?.remedy}`).toContain(part);
    });

    test(
      'says so if there are no sources, and makes the other checks',
      async () => {
        const { folder, heirloom } = app();
        rmSync(path.join(folder, 'src'), { recursive: true });
        const { code, out, err } = await heirloom('check', '--strict');
        expect([code, out]).toEqual([1, '']);
        expect(err).toContain('not type-checked, because the project has no TypeScript sources');
        expect(err).toContain('calls the mixin +crad');
        expect(err).toContain('BookList does not load Book.author');
        expect(err).not.toContain('book.titel');
      },
      SLOW,
    );
  });

  test(
    'passes a correct app and the built-in templates, and writes nothing',
    async () => {
      const { folder, heirloom } = project(CORRECT_APP);
      // As a folder of the app's own, they are judged like any others.
      cpSync(path.join(__dirname, '../../templates'), path.join(folder, 'built-in'), {
        recursive: true,
      });
      const files = () => readdirSync(folder, { recursive: true });
      const before = files();
      const { code, out, err } = await heirloom('check', '--strict');
      expect([err, code]).toEqual(['', 0]);
      expect(out).toMatch(/^Checked \d+ routes strictly, and found no mistakes/);
      expect(files()).toEqual(before);
    },
    SLOW,
  );
});
