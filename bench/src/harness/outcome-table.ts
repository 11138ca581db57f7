import { mebibytes, printBlock, printTable, whole } from './markdown';
import type { Outcome } from './rounds';

/** Above this share of its core, the load generator may be what sets the rate. */
const SATURATED = 0.9;

export const percent = (share: number): string => `${Math.round(share * 100)}%`;

export function printOutcomes(title: string, outcomes: readonly Outcome[]): void {
  printTable(
    [
      title,
      'Ratio',
      'Range',
      'Requests/s',
      'p99 ms',
      'CPU µs',
      'RSS MiB',
      'Server busy',
      'Load busy',
    ],
    outcomes.map((each) => [
      each.label,
      each.ratio.toFixed(2),
      `${each.lowestRatio.toFixed(2)}–${each.highestRatio.toFixed(2)}`,
      whole(each.rate),
      each.p99.toFixed(2),
      each.cpuPerRequest.toFixed(1),
      mebibytes(each.rss),
      percent(each.serverBusy),
      percent(each.loadBusy),
    ]),
  );
  for (const { label, serverBusy, loadBusy } of outcomes) {
    if (serverBusy >= SATURATED) continue;
    const cause = loadBusy >= SATURATED ? 'the load generator' : 'the database or another process';
    printBlock(`"${label}" did not fill its core: it waited for ${cause}.`);
  }
}
