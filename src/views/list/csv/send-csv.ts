import { Readable } from 'node:stream';
import type * as Csv from 'csv-stringify/sync';
import type { Context } from 'koa';
import type { ObjectLiteral } from 'typeorm';
import { queryValue } from '../../../adapters/koa/request/negotiation';
import { isSuccessfulRead, writeDownload } from '../../../adapters/koa/response/response-writer';
import { listedBatches } from '../../../adapters/typeorm/bulk/listed-batches';
import type { RouteBuilder } from '../../../routing/plan/route-builder';
import { alternatives } from '../../../routing/rendering/alternatives';
import type { ListSelection } from '../controls/list-selection';

interface Cell {
  readonly kind: string;
  readonly text: string;
}

export interface CsvColumn {
  readonly label: string;
  /** The cell of each row. */
  cells(rows: readonly ObjectLiteral[]): Promise<readonly Cell[]>;
}

/** What one request exports. */
export interface CsvExport {
  /** The file's name, without its extension. */
  readonly name: string;
  readonly selection: ListSelection;
  /** The relations that the columns need. */
  readonly relations: readonly string[];
  readonly columns: readonly CsvColumn[];
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/;
const OPTIONS: Csv.Options = {
  record_delimiter: 'windows',
  escape_formulas: true,
  // Some locales split at a semicolon or a tab, which would start a new cell within the text.
  quoted_match: /[\r\n;\t]/,
  cast: {
    object: ({ kind, text }: Partial<Cell>) => ({
      value: kind === 'empty' ? '' : String(text),
      escape_formulas: !(kind === 'number' && NUMBER.test(String(text))),
    }),
  },
};

export function asksForCsv(ctx: Context): boolean {
  return queryValue(ctx, 'format') === 'csv' && isSuccessfulRead(ctx);
}

export function csvUrlOf(selection: ListSelection): string {
  return selection.url({ format: 'csv' });
}

/** Has a list's route answer `?format=csv` with what `describe` gives for the view. */
export function offerCsv(
  route: RouteBuilder,
  describe: (view: object) => CsvExport | Promise<CsvExport>,
): void {
  route.use(alternatives).push({
    isAskedFor: ({ ctx }) => asksForCsv(ctx),
    async send({ ctx, view }) {
      const { name, selection, relations, columns } = await describe(view);
      const selected = (await selection.query()).load(relations).builder;
      const all = (await selection.ordered()).load(relations).builder;
      const text = csvText(columns, listedBatches(selected, all));
      writeDownload(ctx, `${name}.csv`, Readable.from(text, { objectMode: false }));
    },
  });
}

async function* csvText(
  columns: readonly CsvColumn[],
  batches: AsyncIterable<readonly ObjectLiteral[]>,
): AsyncGenerator<string> {
  // Loaded here, so that an app that exports nothing does not pay for it at each start.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { stringify } = require('csv-stringify/sync') as typeof Csv;
  // A line with nothing on it would not be read as a row.
  const options = { ...OPTIONS, quoted_empty: columns.length === 1 || undefined };
  // Excel needs the byte order mark. It waits for the first rows, so that a failure gets a 500.
  let head = stringify([columns.map(({ label }) => label)], { ...options, bom: true });
  for await (const rows of batches) {
    const cells: (readonly Cell[])[] = [];
    for (const column of columns) cells.push(await column.cells(rows));
    const records = rows.map((_, n) => cells.map((column) => column[n]));
    yield head + stringify(records, options);
    head = '';
  }
  if (head) yield head;
}
