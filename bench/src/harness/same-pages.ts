import type { Contender } from './contender';
import { send } from './send';

/**
 * Throws unless all the contenders answer each of their visits alike: a GET with the same bytes of
 * HTML, and a POST with a 303 to the same place.
 */
export async function checkSamePages(contenders: readonly Contender[]): Promise<void> {
  const expected: string[] = [];
  for (const { label, server, visits, cookie } of contenders) {
    for (const [index, visit] of visits.entries()) {
      const { status, headers, text } = await send(server, visit, cookie);
      const [start, rest] = visit.form ? ['303 to', headers.location] : ['200 text/html', text];
      const kind = headers.location ? 'to' : headers['content-type']?.split(';')[0];
      const answer = `${status} ${kind} ${rest}`;
      const model = (expected[index] ??= `${start} ${rest}`);
      if (answer === model) continue;
      throw new Error(`${label} answers ${visit.url} with:\n${answer}\nIt should be:\n${model}`);
    }
  }
}
