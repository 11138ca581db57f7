import type { EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { Candidates, type CandidateSource } from '../adapters/typeorm/candidates';
import type { Database } from '../adapters/typeorm/database';
import { notAChoice } from './choice-types';
import type { FieldScope, FieldType, Offer } from './field';

const MOST_CHOICES = 1000;

const known = new WeakMap<EntityMetadata, Candidates>();

export function candidatesOf(database: Database, target: EntityTarget<ObjectLiteral>): Candidates {
  const entity = database.entity(target);
  let candidates = known.get(entity);
  if (!candidates) known.set(entity, (candidates = new Candidates(database, entity)));
  return candidates;
}

/** The rows that a field allows in this request. */
export function sourceOf({ options, view, exchange }: FieldScope): CandidateSource {
  return {
    manager: exchange.manager,
    narrowing: options.query && ((builder) => options.query?.(builder, view)),
  };
}

/** One row of `target`, or many. What is submitted is checked by its keys, whatever the count. */
export function entityType(target: EntityTarget<ObjectLiteral>, takes: 'one' | 'many'): FieldType {
  const candidates = ({ exchange }: FieldScope): Candidates =>
    candidatesOf(exchange.plan.app.database, target);

  async function parse(input: string | string[], scope: FieldScope): Promise<unknown> {
    const keys = [...new Set([input].flat())];
    const found = await candidates(scope).find(sourceOf(scope), keys);
    const missing = keys.find((key) => !found.has(key));
    if (missing !== undefined) throw notAChoice(missing);
    const rows = [...new Set(keys.map((key) => found.get(key)))];
    return takes === 'one' ? rows[0] : rows;
  }

  async function offer(scope: FieldScope, keys: readonly string[], all: boolean): Promise<Offer> {
    const { options } = scope;
    const from = candidates(scope);
    const most = options.maxChoices ?? MOST_CHOICES;
    const listed = all ? await from.list(sourceOf(scope), most + 1) : undefined;
    const isPartial = !listed || listed.length > most;
    const rows = isPartial ? [...(await from.find(sourceOf(scope), keys)).values()] : listed;
    const choices = rows.map((row) => ({
      value: from.keyOf(row),
      label: options.choiceLabel?.(row) ?? from.labelOf(row),
    }));
    return { choices, isPartial };
  }

  return {
    widget: takes === 'one' ? 'select' : 'checkboxes',
    takes,
    parse,
    offer,
    format: (value: ObjectLiteral | string | number, scope) =>
      typeof value === 'object' ? candidates(scope).keyOf(value) : String(value),
  };
}
