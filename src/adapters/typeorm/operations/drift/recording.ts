import type { DataSource, QueryRunner, Table } from 'typeorm';
import { escaped } from '../../../../language/patterns';
import { migrationsOf } from '../pending-migrations';
import type { BuiltSchema } from './built-schema';

/** The methods of a query runner that give a migration nothing to decide by. */
const CHANGES = /^(query$|create|add|drop|rename|change|update|clear|\w+Transaction$)/;
/** Statements whose answer a migration may go by, or that make up names as they run. */
const UNPREDICTABLE = /^\W*(SELECT|SHOW|WITH|CALL)\b|\bRETURNING\b|\bEXECUTE\b(?! (FUNC|PROC))/i;
/** What comes before the name of a new table. */
const CREATION = String.raw`CREATE\s+TABLE\s+(IF NOT EXISTS\s+)?([^\s(]+\.)?\W?`;
/** Statements that give a table the columns of another. */
const COPIES = /\b(LIKE|INHERITS|PARTITION OF|SELECT|RENAME TO|RENAME TABLE)\b|^renameTable/i;

/**
 * A server's SQL can run only on a server. It still shows what is certainly not built: a table or
 * column whose name no statement has.
 */
export async function recordStatements(dataSource: DataSource): Promise<BuiltSchema> {
  const statements: string[] = [];
  let isUnpredictable = false;
  const refuse = (): never => {
    isUnpredictable = true;
    throw new Error('This migration needs a database.');
  };
  const only = <T extends object>(target: T, names: readonly PropertyKey[], more = {}): T =>
    new Proxy({} as T, {
      get(_, member): unknown {
        if (member in more) return Reflect.get(more, member);
        const value: unknown = names.includes(member) ? Reflect.get(target, member) : refuse();
        return typeof value === 'function' ? value.bind(target) : value;
      },
    });
  // A migration may ask which kind of database it is for.
  const driver = only(dataSource.driver, ['options', 'escape', 'normalizeType']);
  const source = only(dataSource, ['options', 'namingStrategy'], { driver });
  const sources = { connection: source, dataSource: source };
  const known = { ...sources, manager: only(dataSource.manager, [], sources) };
  const runner = new Proxy({} as QueryRunner, {
    get(_, member): unknown {
      if (member in known) return Reflect.get(known, member);
      if (typeof member !== 'string' || !CHANGES.test(member)) return refuse();
      return (...args: unknown[]) => {
        const text = statementOf(member, args);
        if (UNPREDICTABLE.test(text)) refuse();
        statements.push(text);
        return Promise.resolve([]);
      };
    },
  });
  for (const migration of migrationsOf(dataSource)) await migration.up(runner);
  // A migration may have caught the refusal, and gone another way.
  if (isUnpredictable) refuse();
  return schemaOf(statements);
}

function statementOf(method: string, args: readonly unknown[]): string {
  if (method === 'query') return String(args[0]);
  const start = method === 'createTable' ? `CREATE TABLE ${(args[0] as Table).name}` : method;
  return `${start} ${JSON.stringify(args)}`;
}

function schemaOf(statements: readonly string[]): BuiltSchema {
  const naming = (name: string, among = statements, start = ''): string[] => {
    const word = new RegExp(`${start}(?<!\\w)${escaped(name)}(?!\\w)`, 'i');
    return among.filter((each) => word.test(each));
  };
  const hasTable = (table: string): boolean => naming(table, statements, CREATION).length > 0;
  return {
    hasTable,
    assumes: (table) => !hasTable(table) && naming(table).length > 0,
    hasColumn(table, column) {
      const own = naming(table);
      return naming(column, own.some((each) => COPIES.test(each)) ? statements : own).length > 0;
    },
  };
}
