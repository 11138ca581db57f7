import {
  isMisspelling,
  type Notation,
  notationText,
} from '../../adapters/typeorm/dialects/notations';
import { type FieldType, ValidationError } from './field';
import { parseText } from './text';

/** Text in the database's own notation for a type, such as `3 days` for an interval. */
export function notationType(notation: Notation): FieldType {
  return {
    widget: 'text',
    takes: 'one',
    tidy: (text) => text,
    format: (value: unknown) => notationText(value) ?? JSON.stringify(value),
    async parse(typed: string, scope) {
      const text = parseText(typed, scope);
      const value = await scope.exchange
        .allOrNothing((manager) => notation.read(text, manager))
        .catch((error: unknown) => {
          if (!isMisspelling(error)) throw error;
        });
      if (value !== undefined) return value;
      throw new ValidationError(`Enter a value such as ${notation.example}`);
    },
  };
}
