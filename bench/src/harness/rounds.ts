import type { Options } from '../options';
import type { Contender } from './contender';
import { applyLoad } from './load';
import { median } from './median';
import { progress } from './markdown';
import { checkSamePages } from './same-pages';

/** One measurement. `busy` values are shares of one core. */
interface Sample {
  readonly rate: number;
  readonly p99: number;
  readonly cpuPerRequest: number;
  readonly serverBusy: number;
  readonly loadBusy: number;
  readonly rss: number;
}

/** A contender's medians. Each ratio is to the first contender in the same round. */
export interface Outcome extends Sample {
  readonly label: string;
  readonly ratio: number;
  readonly lowestRatio: number;
  readonly highestRatio: number;
  /** Requests per second in each round. */
  readonly rates: readonly number[];
}

export function medianRatio(outcome: Outcome, to: Outcome): number {
  return median(outcome.rates.map((rate, round) => rate / to.rates[round]!));
}

/** Checks, warms up and measures the contenders in turn, round after round. */
export async function compare(
  title: string,
  contenders: readonly Contender[],
  options: Options,
): Promise<Outcome[]> {
  await checkSamePages(contenders);
  progress(`${title}: warming up`);
  for (const contender of contenders) await measure(contender, options.warmUp, options);

  const samples = contenders.map((): Sample[] => []);
  for (let round = 0; round < options.rounds; round++) {
    progress(`${title}: round ${round + 1} of ${options.rounds}`);
    for (let turn = 0; turn < contenders.length; turn++) {
      // Each round starts with another server, so that none always has the same place.
      const index = (round + turn) % contenders.length;
      // A server that has stood idle has cold caches and may have shrunk its heap.
      await measure(contenders[index]!, options.seconds / 5, options);
      samples[index]!.push(await measure(contenders[index]!, options.seconds, options));
    }
  }
  await checkSamePages(contenders);
  return contenders.map(({ label }, index) => summarise(label, samples[index]!, samples[0]!));
}

async function measure(
  { server, visits, cookie }: Contender,
  seconds: number,
  { connections }: Options,
): Promise<Sample> {
  const before = await server.usage();
  const ownBefore = process.cpuUsage();
  const result = await applyLoad({ port: server.ready.port, visits, cookie, connections, seconds });
  const own = process.cpuUsage(ownBefore);
  const after = await server.usage();
  const cpu = after.cpuMicroseconds - before.cpuMicroseconds;
  return {
    rate: result.requests / result.seconds,
    p99: result.p99Milliseconds,
    cpuPerRequest: cpu / result.requests,
    serverBusy: cpu / 1e6 / result.seconds,
    loadBusy: (own.user + own.system) / 1e6 / result.seconds,
    rss: after.rss,
  };
}

function summarise(label: string, samples: Sample[], baseline: Sample[]): Outcome {
  const ratios = samples.map(({ rate }, round) => rate / baseline[round]!.rate);
  const middle = (key: keyof Sample): number => median(samples.map((sample) => sample[key]));
  return {
    label,
    ratio: median(ratios),
    lowestRatio: Math.min(...ratios),
    highestRatio: Math.max(...ratios),
    rates: samples.map(({ rate }) => rate),
    rate: middle('rate'),
    p99: middle('p99'),
    cpuPerRequest: middle('cpuPerRequest'),
    serverBusy: middle('serverBusy'),
    loadBusy: middle('loadBusy'),
    rss: middle('rss'),
  };
}
