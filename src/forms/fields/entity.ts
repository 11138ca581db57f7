import type { EntityTarget, ObjectLiteral } from 'typeorm';
import {
  type Candidates,
  candidatesOf,
  type CandidateSource,
} from '../../adapters/typeorm/reading/choices';
import { rowLabel } from '../../adapters/typeorm/schema/row-label';
import { inAscii, withoutInvisibles } from '../../language/typed-text';
import { counted } from '../../language/words';
import { notAChoice, tidyChoice } from './choice';
import {
  type FieldScope,
  type FieldType,
  type Offer,
  splitAtCommas,
  ValidationError,
} from './field';

export const MOST_CHOICES = 1000;
export const MOST_KEYS = 10_000;

interface Found {
  readonly keys: readonly string[];
  readonly found: ReadonlyMap<string, ObjectLiteral>;
}

/** The rows that a field allows in this request. */
export function sourceOf({ options, view, exchange }: FieldScope): CandidateSource {
  return {
    manager: exchange.manager,
    narrowing: options.query && ((builder) => options.query?.(builder, view)),
  };
}

/** The key that a person means by a text that is not itself a key. */
function typedKey(text: string): string {
  const seen = withoutInvisibles(text).trim();
  return /^\p{Nd}{1,20}$/u.test(seen) ? inAscii(seen) : seen;
}

/** Many keys may be typed with commas between them. A text that is itself a key is not split. */
export async function lookUp(
  candidates: Candidates,
  isMany: boolean,
  texts: readonly string[],
  source: CandidateSource,
): Promise<Found> {
  const pieces = (text: string): string[] => (isMany ? splitAtCommas(text) : [text]).map(typedKey);
  const asked = [...new Set([...texts, ...texts.flatMap(pieces)])];
  const found = await candidates.find(source, asked.slice(0, MOST_KEYS));
  return { found, keys: texts.flatMap((text) => (found.has(text) ? text : pieces(text))) };
}

/** A choice of one or many rows of `target`. Validation loads only the submitted rows. */
export function entityType(target: EntityTarget<ObjectLiteral>, takes: 'one' | 'many'): FieldType {
  const candidates = ({ exchange }: FieldScope): Candidates =>
    candidatesOf(exchange.plan.app.database, target);

  const look = (
    texts: readonly string[],
    scope: FieldScope,
    source = sourceOf(scope),
  ): Promise<Found> => lookUp(candidates(scope), takes === 'many', texts, source);

  async function parse(input: string | string[], scope: FieldScope): Promise<unknown> {
    const { found, keys } = await look([input].flat(), scope);
    if (keys.length >= MOST_KEYS)
      throw new ValidationError(`Choose fewer than ${counted(MOST_KEYS, 'row')}.`);
    const missing = keys.find((key) => !found.has(key));
    if (missing !== undefined) throw notAChoice(missing);
    const rows = [...new Set(keys.map((key) => found.get(key)))];
    return takes === 'one' ? rows[0] : rows;
  }

  async function offer(scope: FieldScope, keys: readonly string[], all: boolean): Promise<Offer> {
    const { options } = scope;
    const from = candidates(scope);
    const most = options.maxChoices ?? MOST_CHOICES;
    const source = { ...sourceOf(scope), isLabelled: true };
    const listed = all ? await from.list(source, most + 1) : undefined;
    const isPartial = !listed || listed.length > most;
    const rows = isPartial
      ? [...new Set((await look(keys, scope, source)).found.values())]
      : listed;
    const choices = rows.map((row) => ({
      value: from.keyOf(row),
      label: options.choiceLabel?.(row) ?? rowLabel(from.entity, row),
    }));
    return { choices, isPartial };
  }

  return {
    widget: takes === 'one' ? 'select' : 'checkboxes',
    takes,
    keepsSpaces: true,
    tidy: tidyChoice,
    parse,
    offer,
    format: (value: ObjectLiteral | string | number, scope) =>
      typeof value === 'object' ? candidates(scope).keyOf(value) : String(value),
  };
}
