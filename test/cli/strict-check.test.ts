import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Mistake } from 'koa-heirloom';
import { driver } from '../support/database';
import { CORRECT_APP } from './correct-app';
import { project } from './installed';
import { MISTAKEN_APP } from './mistaken-app';
import { startingApp } from './strict-start';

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
    'does not pass if the compiler fails',
    async () => {
      const { folder, heirloom } = project({ ...startingApp(''), 'tsconfig.json': '{}' });
      const typescript = path.join(folder, 'node_modules/typescript');
      mkdirSync(typescript, { recursive: true });
      writeFileSync(
        path.join(typescript, 'package.json'),
        '{"version":"5.9.0","bin":{"tsc":"tsc"}}',
      );
      writeFileSync(path.join(typescript, 'tsc'), 'console.error("Out of memory")');
      const { code, err } = await heirloom('check', '--strict');
      expect([code, err]).toEqual([1, expect.stringMatching(/tsc stopped early:\s+Out of memory/)]);
    },
    SLOW,
  );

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

onOneStack('a built app', () => {
  const start = (app: ReturnType<typeof project>, options: object, then: string) =>
    app.node(
      '--enable-source-maps',
      '--eval',
      `const options = { ...require('./dist/app').default, ...${JSON.stringify(options)} };
      require('koa-heirloom').createApp(options).then(${then})`,
    );
  const withoutSources = (member: string, migration?: string) => {
    const app = project(startingApp(member, migration));
    rmSync(path.join(app.folder, 'src'), { recursive: true });
    return app;
  };

  test.each([
    [false, 'strict-checks|hook-names|drift|inspection|NativeModule inspector$'],
    [true, 'drift|NativeModule inspector$'],
  ])(
    'with strict: %s does not load %s in production',
    async (strict, unwanted) => {
      const list = `() => console.log([...Object.keys(require.cache), ...process.moduleLoadList].join('\\n'))`;
      const { out } = await start(project(startingApp('')), { strict, env: 'production' }, list);
      expect(out).toContain('create-app');
      expect(out.split('\n').filter((name) => new RegExp(unwanted).test(name))).toEqual([]);
    },
    SLOW,
  );

  test(
    'with no sources has its mistakes reported, and still starts in production',
    async () => {
      const app = withoutSources('getQueryset() {}');
      const { mistakes } = JSON.parse((await app.heirloom('check', '--strict', '--json')).out);
      expect(mistakes.map(placeOf)).toEqual(['src/app.ts:10 unknown-hook']);
      const { code, err } = await start(app, { strict: true, env: 'production' }, '');
      expect([code, err]).toEqual([0, expect.stringMatching(/app\.ts:10 is absent.*getQueryset/)]);
    },
    SLOW,
  );

  test(
    'has a hook that is an arrow function reported under tsx too',
    async () => {
      const files = startingApp('getQueryset = () => [];');
      const { node } = project({
        ...files,
        'tsconfig.json':
          '{ "compilerOptions": { "target": "es2023", "experimentalDecorators": true } }',
      });
      const code = `require('koa-heirloom').createApp({ ...require('./src/app.ts').default, strict: true })`;
      const { err } = await node('--import=tsx', '--eval', code);
      expect(err).toMatch(/Books\.getQueryset\(\) looks like a hook.*\n.*src\/app\.ts:10/);
    },
    SLOW,
  );

  test(
    'passes the check with a word on what could not be judged',
    async () => {
      const app = withoutSources(
        '// heirloom-ignore\ngetQueryset() {}',
        'await dataSource.query("SELECT 1");',
      );
      const { code, err } = await app.heirloom('check', '--strict');
      expect([code, err]).toEqual([0, expect.stringMatching(/is absent[^]*were not compared/)]);
    },
    SLOW,
  );

  test(
    "does not take TypeORM's frames for its own on the development page",
    async () => {
      const app = project(
        startingApp('async get() { return await dataSource.query("SELECT * FROM x"); }'),
      );
      const show = `(app) => { const server = app.listen(0, '127.0.0.1', async () => {
      const headers = { accept: 'text/html' };
      const page = await fetch('http://127.0.0.1:' + server.address().port, { headers });
      console.log(await page.text());
      server.close();
    }) }`;
      const { out } = await start(app, { env: 'development' }, show);
      expect(out).toContain('QueryRunner.ts');
      expect(out.match(/(?<=class="own">)[^<]*/g)).toEqual([
        expect.stringContaining('src/app.ts:10'),
      ]);
      expect(out).toContain('<mark data-line="10">');
    },
    SLOW,
  );
});
