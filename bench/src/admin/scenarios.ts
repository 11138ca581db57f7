import { whole } from '../harness/markdown';

/** Sends a GET, or a POST of `form`. Fails unless the answer has this status. */
export type Send = (
  path: string,
  status: number,
  form?: Record<string, string>,
) => Promise<Response>;

export interface Scenario {
  readonly name: string;
  /** Runs before the clock starts. Its result is the form that `run` gets. */
  prepare?(send: Send): Promise<Record<string, string>>;
  run(send: Send, form?: Record<string, string>): Promise<unknown>;
  /** SQL that counts the rows which show that it has not done its work. */
  readonly leftOver?: string;
}

const BULK = '/admin/sale/bulk';

/** In the order in which they run, on one database. Those that delete come last. */
export function scenariosFor(sales: number): Scenario[] {
  const [all, half] = [whole(sales), whole(sales / 2)];
  return [
    {
      name: `The first page of ${all} rows`,
      run: (send) => textWith(send('/admin/sale', 200), 'Sale number 1<'),
    },
    {
      name: 'The last page',
      run: (send) => textWith(send('/admin/sale?page=last', 200), `Sale number ${sales}<`),
    },
    { name: 'Their CSV export', run: (send) => readLines(send, sales + 1) },
    { name: 'Confirming an action on them', run: (send) => ask(send, 'pay', all) },
    {
      name: 'Running it',
      prepare: (send) => ask(send, 'pay', all),
      run: (send, form) => send(BULK, 303, form),
      leftOver: 'SELECT COUNT(*) AS count FROM sale WHERE NOT isPaid',
    },
    {
      name: `The delete page of a row with ${half} children`,
      run: (send) => textWith(send('/admin/shop/1/delete', 200), `${half} sales`),
    },
    {
      name: 'Deleting that row',
      run: (send) => send('/admin/shop/1/delete', 303, {}),
      leftOver: 'SELECT COUNT(*) AS count FROM sale WHERE shopId = 1',
    },
    {
      name: `The action Delete on the other ${half}`,
      prepare: (send) => ask(send, 'delete', half),
      run: (send, form) => send(BULK, 303, form),
      leftOver: 'SELECT COUNT(*) AS count FROM sale',
    },
  ];
}

/** Asks for an action on all rows, and returns the form that confirms it. */
async function ask(send: Send, action: string, count: string): Promise<Record<string, string>> {
  const form = { action, scope: 'all' };
  const page = await textWith(send(BULK, 200, form), `${count} sales`);
  return { ...form, confirm: /name="confirm" value="([^"]+)"/.exec(page)?.[1] ?? '' };
}

async function textWith(response: Promise<Response>, expected: string): Promise<string> {
  const text = await (await response).text();
  if (!text.includes(expected)) throw new Error(`The page does not have "${expected}".`);
  return text;
}

async function readLines(send: Send, expected: number): Promise<void> {
  let lines = 0;
  for await (const chunk of (await send('/admin/sale?format=csv', 200)).body ?? []) {
    for (const byte of chunk as Uint8Array) if (byte === 10) lines++;
  }
  if (lines !== expected) throw new Error(`The export has ${lines} lines, not ${expected}.`);
}
