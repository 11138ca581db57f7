import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { scratchFolder } from '../support/cleanup';
import { driver } from '../support/database';

const root = path.resolve(__dirname, '../..');
const typeorm = path.dirname(require.resolve('typeorm'));

const MAIN = `
import { Controller, createApp, Inject, mix, View } from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import { Column, DataSource, Entity, EntityManager, PrimaryColumn } from 'typeorm';

@Entity('note')
class Note {
  @PrimaryColumn('int') id!: number;
  @Column('text') title!: string;
}
class Counting extends View {
  @Inject(EntityManager) manager!: EntityManager;
}
class Naming extends View {
  @Inject(DataSource) source!: DataSource;
}
@Controller('/')
class Home extends mix(Counting, Naming) {
  async get() {
    return [await this.manager.count(Note), this.source.getMetadata(Note).tableName];
  }
}

(async () => {
  const type: any = '${driver === 'sqlite3' ? 'sqlite' : driver}';
  const dataSource = new DataSource({ type, database: ':memory:', entities: [Note], synchronize: true });
  const site = new AdminSite({ access: () => true }).register(Note, { slug: 'note' });
  const app = await createApp({ controllers: [Home, ...site.controllers], dataSource });
  const server = await app.serve({ port: 0, host: '127.0.0.1' });
  const origin = 'http://127.0.0.1:' + (server.address() as any).port;
  const body = new URLSearchParams({ id: '1', title: 'Bundled' });
  const list = await (await fetch(origin + '/admin/note/new', { method: 'POST', body })).text();
  const home = await (await fetch(origin)).json();
  console.log(JSON.stringify([home, list.includes('>Bundled</a>')]));
  process.exit();
})().catch((error) => (console.error(error.message), process.exit(1)));
`;

test('an app that esbuild has bundled and minified runs, or says what it needs', () => {
  const folder = scratchFolder({ 'main.ts': MAIN });
  const outfile = `${folder}/dist/main.js`;
  const bundle = (keepNames: boolean) =>
    buildSync({
      entryPoints: [`${folder}/main.ts`],
      outfile,
      bundle: true,
      minify: true,
      keepNames,
      platform: 'node',
      external: [driver],
      nodePaths: [`${root}/node_modules`],
      alias: { 'koa-heirloom': `${root}/src`, typeorm },
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
      logLevel: 'error',
    });
  const run = () => spawnSync(process.execPath, [outfile], { encoding: 'utf8', timeout: 30_000 });
  const install = (name: string, from: string) =>
    symlinkSync(from, `${folder}/node_modules/${name}`, 'junction');
  const stdout = '[[1,"note"],true]\n';
  mkdirSync(`${folder}/node_modules`);
  install(driver, `${root}/node_modules/${driver}`);

  bundle(true);
  const copy = path.join(folder, 'dist', 'heirloom-templates');
  expect(run().stderr).toContain(`koa-heirloom/templates to ${copy}`);
  cpSync(`${root}/templates`, copy, { recursive: true });
  expect(run()).toMatchObject({ stdout, stderr: '' });

  bundle(false);
  rmSync(copy, { recursive: true });
  install('koa-heirloom', root);
  expect(run()).toMatchObject({ stdout, stderr: expect.stringContaining('--keep-names') });
});
