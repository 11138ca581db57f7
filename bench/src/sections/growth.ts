import { printBlock } from '../harness/markdown';
import { printOutcomes } from '../harness/outcome-table';
import { compare } from '../harness/rounds';
import { withServers } from '../harness/server-process';
import type { Options } from '../options';
import type { DatabaseSettings, Growth } from '../settings';
import { growthUrls } from '../site/growth-paths';

/** In each, the first app is the baseline. */
const COMPARISONS: Record<string, Record<string, Growth>> = {
  Routes: { '10 routes': { routes: 10 }, '1,000 routes': { routes: 1000 } },
  'Routes that share a prefix': {
    '10 routes': { routes: 10, sharedPrefix: true },
    '1,000 routes': { routes: 1000, sharedPrefix: true },
  },
  'Registered scoped services': {
    '1 service': { routes: 10, services: 1 },
    '200 services': { routes: 10, services: 200 },
  },
  Inheritance: {
    'A flat view': { routes: 10, view: 'flat' },
    'Mixed from three bases': { routes: 10, view: 'mixed' },
  },
};

/** How Heirloom's throughput changes as an app grows. */
export async function compareGrowth(database: DatabaseSettings, options: Options): Promise<void> {
  printBlock('## Growth');
  for (const [title, comparison] of Object.entries(COMPARISONS)) {
    const apps = Object.entries(comparison);
    const settings = apps.map(([, growth]) => ({ module: 'growth', database, growth }));
    const outcomes = await withServers(settings, (servers) => {
      const contenders = apps.map(([label, growth], index) => ({
        label,
        server: servers[index]!,
        visits: growthUrls(growth).map((url) => ({ url })),
      }));
      return compare(title, contenders, options);
    });
    printOutcomes(title, outcomes);
  }
}
