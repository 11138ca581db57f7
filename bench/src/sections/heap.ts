import type { Visit } from '../harness/contender';
import { applyLoad } from '../harness/load';
import { mebibytes, printBlock, printTable, progress, whole } from '../harness/markdown';
import { signIn } from '../harness/send';
import { ServerProcess } from '../harness/server-process';
import type { Options } from '../options';
import type { DatabaseSettings, Usage } from '../settings';
import { PAGES } from '../site/pages';

/** The pages that only read, in equal shares. */
const reads = PAGES.nested.flatMap((_, index) =>
  [PAGES.plain, PAGES.nested, PAGES.feed, PAGES.mine, PAGES.thread].map(
    (page: Visit[]) => page[index % page.length]!,
  ),
);

/** Each list of visits, and its share of the requests. */
const MIX = [
  [reads, 0.9],
  [PAGES.save, 0.05],
  [PAGES.hooked, 0.05],
] as const;

/** Heirloom's live heap after a tenth of the requests, and after all of them. */
export async function watchHeap(database: DatabaseSettings, options: Options): Promise<void> {
  const { connections } = options;
  const marks = [Math.ceil(options.requests / 10), options.requests];
  const usages: Usage[] = [];
  const server = await ServerProcess.start({ module: 'heirloom', database });
  try {
    const cookie = await signIn(server);
    for (const [index, mark] of marks.entries()) {
      progress(`heap: up to ${whole(mark)} requests`);
      for (const [visits, share] of MIX) {
        const requests = Math.round((mark - (marks[index - 1] ?? 0)) * share);
        await applyLoad({ port: server.ready.port, visits, cookie, connections, requests });
      }
      usages.push(await server.usage('usage-after-gc'));
    }
  } finally {
    await server.stop();
  }

  printBlock('## Heap');
  printTable(
    ['After requests', 'Live heap MiB', 'Ratio', 'RSS MiB'],
    usages.map(({ heapUsed, rss }, index) => [
      whole(marks[index]!),
      mebibytes(heapUsed),
      (heapUsed / usages[0]!.heapUsed).toFixed(2),
      mebibytes(rss),
    ]),
  );
}
