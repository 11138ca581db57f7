import { randomUUID } from 'node:crypto';
import type { EntityMetadata } from 'typeorm';
import { sealConditions } from '../../adapters/typeorm/sql/conditions';
import { applyOrder, type OrderTerm } from '../../adapters/typeorm/sql/ordering';
import { joinMentioned } from '../../adapters/typeorm/sql/relation-aliases';
import { isOperator } from '../../adapters/typeorm/sql/request-where';
import type { Builder } from '../../adapters/typeorm/types';
import { type Call, isLiteral, isScalar, replay } from './recorded-calls';
import { type ParameterValues, Slot } from './statement';

/** What a `getQuery()` starts from, beside the conditions of its model. */
export interface QueryOwner {
  readonly entity: EntityMetadata;
  readonly order: readonly OrderTerm[];
  readonly relations: readonly string[];
}

/** Starts the text that stands for a value. TypeORM would take an object for a related row. */
const MARK = randomUUID();
/** A longer list is unlikely to come again with the same length. */
const LONGEST_LIST = 50;
const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`/g;

/** The calls that a `getQuery()` has made, with their values taken out. */
export class QueryEdits {
  /** The same for all edits that give the same SQL. */
  key = '';
  readonly values: Record<string, unknown> = {};
  isCompilable = true;
  readonly #slots = new Map<unknown, Slot>();
  readonly #marked: readonly Call[];

  constructor(
    private readonly owner: QueryOwner,
    private readonly calls: readonly Call[],
  ) {
    this.#marked = calls.map(({ method, texts, values }) => {
      this.key += `|${method}`;
      for (const text of texts) this.key += ` ${text?.length}:${text}`;
      return { method, texts, values: values && (this.#mark(values) as ParameterValues) };
    });
  }

  /** Makes the calls on a builder that the owner's query has started. */
  applyTo(builder: Builder, calls = this.calls): Builder {
    applyOrder(builder, this.owner.order);
    for (const call of calls) replay(builder, call);
    joinMentioned(builder, this.owner.relations);
    return sealConditions(builder);
  }

  /** As `applyTo`, with slots for the values. Returns `undefined` if they could not be bound. */
  withSlots(builder: Builder): Builder | undefined {
    if (this.calls.some(needsLiterals)) return undefined;
    const { parameters } = this.applyTo(builder, this.#marked).expressionMap;
    const slotFor = (value: unknown): unknown => this.#slots.get(value) ?? value;
    for (const [name, value] of Object.entries(parameters) as [string, unknown][]) {
      parameters[name] = Array.isArray(value) ? value.map(slotFor) : slotFor(value);
    }
    return builder;
  }

  #mark(value: unknown): unknown {
    if (isScalar(value)) {
      const slot = new Slot(`heirloom_edit${this.#slots.size}`, Number.isInteger(value));
      this.key += slot.isInteger ? '#' : '?';
      this.values[slot.name] = value;
      const mark = `${MARK}${this.#slots.size}`;
      this.#slots.set(mark, slot);
      return mark;
    }
    this.key += '(';
    const marked = this.#markParts(value);
    this.key += ')';
    return marked;
  }

  #markParts(value: unknown): unknown {
    if (Array.isArray(value)) {
      const isFit = (each: unknown): boolean => isScalar(each) || isOperator(each);
      this.isCompilable &&= value.length <= LONGEST_LIST && value.every(isFit);
      return this.isCompilable ? value.map((each) => this.#mark(each)) : value;
    }
    if (isOperator(value)) {
      this.key += value._type;
      if (!value.useParameter && !isOperator(value._value)) return value;
      return Object.create(value, { _value: { value: this.#mark(value._value) } });
    }
    this.isCompilable &&= isLiteral(value);
    const marked: Record<string, unknown> = {};
    for (const [name, each] of this.isCompilable ? Object.entries(value as object) : []) {
      this.key += `${name.length}:${name}`;
      marked[name] = this.#mark(each);
    }
    return marked;
  }
}

/**
 * Whether a parameter may stand where only a literal works: in quotes, in a comment, or as the place
 * of a column in an order. On SQLite, TypeORM writes numbers into the SQL.
 */
function needsLiterals({ method, texts }: Call): boolean {
  const sql = texts.join(' ');
  if (!sql.includes(':')) return false;
  if (method.endsWith('By') || /\b(ORDER|GROUP)\s+BY\b|--|\/\*/i.test(sql)) return true;
  return (sql.match(QUOTED) ?? []).some((quoted) => quoted.includes(':'));
}
