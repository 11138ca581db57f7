import { printBlock, printTable, progress, whole } from '../harness/markdown';
import { median } from '../harness/median';
import { ServerProcess } from '../harness/server-process';
import type { Options } from '../options';
import type { DatabaseSettings, Ready } from '../settings';

const SIZES = [10, 250, 500, 1000, 2000];

/** How long a new process takes to listen, with a lookup, a service and a template on each route. */
export async function timeStartUp(database: DatabaseSettings, { rounds }: Options): Promise<void> {
  const starts = SIZES.map((): Ready[] => []);
  for (let round = 0; round < rounds; round++) {
    progress(`start-up: round ${round + 1} of ${rounds}`);
    for (const [index, routes] of SIZES.entries()) {
      const growth = { routes, view: 'bound' } as const;
      const server = await ServerProcess.start({ module: 'growth', database, growth });
      starts[index]!.push(server.ready);
      await server.stop();
    }
  }

  const medians = (key: keyof Ready) =>
    starts.map((each) => median(each.map((ready) => ready[key])));
  const [app, total] = [medians('appTime'), medians('processTime')];
  const perAddedRoute = (index: number): number =>
    (app[index]! - app[index - 1]!) / (SIZES[index]! - SIZES[index - 1]!);
  printBlock('## Start-up');
  printTable(
    ['Routes', 'Decorators and createApp(), ms', 'Each added route, ms', 'Whole process, ms'],
    SIZES.map((routes, index) => [
      whole(routes),
      whole(app[index]!),
      index === 0 ? '' : perAddedRoute(index).toFixed(2),
      whole(total[index]!),
    ]),
  );
}
