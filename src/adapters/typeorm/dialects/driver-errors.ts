// Reads the errors of every driver. An error shows which driver it is from, so this needs no
// dialect, and it also serves databases that have none but use one of these drivers.

interface DriverError {
  readonly message?: string;
  readonly code?: string;
  readonly errno?: number;
  readonly constraint?: string;
  readonly column?: string;
  readonly table?: string;
  readonly detail?: string;
}

/** Why the database refused a write, with the names that its error mentions. */
export interface Refusal {
  readonly kind: 'unique' | 'not-null' | 'value' | 'reference' | 'check' | 'contention';
  /** The name of the violated unique constraint. */
  readonly constraint?: string;
  readonly columns: readonly string[];
}

/** Each kind with its PostgreSQL SQLSTATE, MySQL error numbers and SQLite message. */
const REFUSALS: readonly (readonly [Refusal['kind'], RegExp, readonly number[], RegExp?])[] = [
  ['unique', /^23505$/, [1062], /UNIQUE constraint failed/],
  ['reference', /^(23503|23001)$/, [1216, 1217, 1451, 1452], /FOREIGN KEY constraint failed/],
  ['not-null', /^23502$/, [1048, 1364], /NOT NULL constraint failed/],
  ['check', /^(23514|23P01)$/, [3819, 4025], /CHECK constraint failed/],
  ['value', /^(22...|54000)$/, [1264, 1265, 1267, 1270, 1271, 1292, 1366, 1406]],
  ['contention', /^(40001|40P01)$/, [1020, 1213]],
];

const NETWORK_CODES =
  /^(ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|E(HOST|NET)(UNREACH|DOWN)|PROTOCOL_CONNECTION_LOST)$/;
const SERVER_CODES = /^(0800\d|57P0[1-5]|ER_SERVER_SHUTDOWN|ER_CONNECTION_KILLED)$/;
const MARIADB_CONNECTION_KILLED = 1927;
const MESSAGES_WITHOUT_CODE = /^Connection terminated|is not queryable$|in closed state$/;

/** Returns `undefined` unless `error` is the database's refusal of a write to `table`. */
export function refusalOf(error: unknown, table: string): Refusal | undefined {
  const cause = (error as { driverError?: DriverError } | undefined)?.driverError;
  if (!cause) return undefined;
  const { code = '', errno = 0, message = '' } = cause;
  const kind = REFUSALS.find(([, state, numbers, words]) =>
    code.startsWith('SQLITE') ? words?.test(message) : state.test(code) || numbers.includes(errno),
  )?.[0];
  if (kind !== 'unique') return kind && { kind, columns: columnsNamed(cause, table) };

  const constraint = cause.constraint ?? /for key '(?:[^'.]*\.)?([^']*)'$/.exec(message)?.[1];
  // PostgreSQL lists the columns. MySQL by default names a constraint after its column.
  const listed = cause.table === table && /\((.*?)\)=/.exec(cause.detail ?? '')?.[1];
  const columns = (listed || constraint)?.replaceAll('"', '').split(', ');
  return { kind, constraint, columns: columns ?? columnsNamed(cause, table) };
}

function columnsNamed({ column, message = '' }: DriverError, table: string): string[] {
  const inSqlite = /constraint failed: (.*)$/.exec(message)?.[1]?.split(', ');
  if (inSqlite) return inSqlite.map((each) => each.replace(`${table}.`, ''));
  const inMysql = /(?:[Cc]olumn|Field) (?:`[^`]*`\.)*[`']([^`']*)[`'](?: at row \d+|\D*)$/;
  return [column ?? inMysql.exec(message)?.[1] ?? ''];
}

/** Whether a driver's error says that the connection to the server was lost. */
export function isConnectionLoss({ code, errno, message }: DriverError): boolean {
  if (errno === MARIADB_CONNECTION_KILLED) return true;
  return typeof code === 'string'
    ? NETWORK_CODES.test(code) || SERVER_CODES.test(code)
    : MESSAGES_WITHOUT_CODE.test(String(message));
}

/** Whether the server sent `error`, which shows that it can be reached. */
export function isFromServer(error: object): boolean {
  return 'severity' in error || 'sqlState' in error;
}

/** Whether `error` has aborted its transaction, as every error from a PostgreSQL server does. */
export function abortsTransaction(error: unknown): boolean {
  return 'severity' in Object(error);
}

/** How SQLite, PostgreSQL and MySQL say that a statement names what does not exist. */
const MISSING = [
  ['table', /no such table: (\S+)/],
  ['column', /(?:no such column:|has no column named) "?([^\s"]+)/],
  ['table', /^relation "(.+)" does not exist/],
  ['column', /^column "?([^"]+?)"? (?:of relation ".*" )?does not exist/],
  ['table', /^Table '(.+)' doesn't exist/],
  ['column', /^Unknown column '([^']+)'/],
] as const;

/** The table or column that a failed query names, if its absence is why the query failed. */
export function missingObjectOf(
  error: unknown,
): { readonly kind: 'table' | 'column'; readonly name: string } | undefined {
  const thrown = Object(error) as DriverError & { driverError?: DriverError };
  // better-sqlite3 throws while it prepares a statement, which not every TypeORM wraps.
  const { code, message = '' } = thrown.driverError ?? thrown;
  if (code === undefined) return undefined;
  for (const [kind, pattern] of MISSING) {
    const name = pattern.exec(message)?.[1]?.split('.').at(-1);
    if (name) return { kind, name };
  }
  return undefined;
}
