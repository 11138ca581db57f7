import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import * as heirloom from 'koa-heirloom';
import { DataSource, EntitySchema } from 'typeorm';

// This also runs outside Jest, in a process with another TZ.

/**
 * Django's answers. `rows` are of one entity, in which `published` is an instant and `day` a
 * calendar day. In `context`, entities stand as their ids; keys that are not listed are free.
 */
export interface Recording {
  now: string;
  rows: { id: number; slug: string; published: string; day: string }[];
  suites: {
    view: string;
    route: string;
    timeZone: string;
    options: object;
    cases: { url: string; status: number; context?: Record<string, unknown> }[];
  }[];
}

function plain(value: any): unknown {
  return Array.isArray(value) ? value.map(plain) : (value?.id ?? value?.toJSON?.() ?? value);
}

function picked(actual: any, expected: any): unknown {
  if (expected === null || typeof expected !== 'object' || Array.isArray(expected)) return actual;
  return Object.fromEntries(
    Object.keys(expected).map((key) => [key, picked(plain(actual?.[key]), expected[key])]),
  );
}

/** Asks every case of an app on the empty database `connection`, and lists those that differ. */
export async function replay({ now, rows, suites }: Recording, connection: any, templates: string) {
  const Entry = new EntitySchema<any>({
    name: 'Entry',
    columns: {
      id: { type: Number, primary: true },
      slug: { type: String },
      published: { type: connection.type === 'postgres' ? 'timestamptz' : 'datetime' },
      day: { type: 'date' },
    },
  });
  const dataSource = new DataSource({ ...connection, entities: [Entry], synchronize: true });
  await dataSource.initialize();
  await dataSource.manager.insert(
    Entry,
    rows.map((row) => ({ ...row, published: new Date(row.published) })),
  );

  const differences: unknown[] = [];
  let asked = 0;
  for (const timeZone of new Set(suites.map((suite) => suite.timeZone))) {
    const own = suites.filter((suite) => suite.timeZone === timeZone);
    const controllers = own.map(({ view, route, options }, index) =>
      heirloom.mountView(`/${index}${route}`, (heirloom as any)[view], {
        model: Entry,
        ...options,
      }),
    );
    const clock = () => new Date(now);
    const app = await heirloom.createApp({
      controllers,
      dataSource,
      templates,
      timeZone,
      now: clock,
      env: 'production',
    });
    let rendered: unknown;
    app.on('render', ({ context }) => (rendered = context));
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address() as AddressInfo;

    for (const [index, { cases, ...suite }] of own.entries()) {
      for (const { url, ...expected } of cases) {
        const response = await fetch(`http://127.0.0.1:${port}/${index}${url}`);
        await response.text();
        const actual = picked({ status: response.status, context: rendered }, expected);
        asked++;
        if (JSON.stringify(actual) === JSON.stringify(expected)) continue;
        differences.push({ ...suite, url, expected, actual });
      }
    }
    server.closeAllConnections();
    server.close();
  }
  await dataSource.destroy();
  return { asked, differences };
}
