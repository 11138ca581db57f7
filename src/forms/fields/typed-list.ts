import { shortened } from '../../language/words';
import { type Field, type FieldType, ValidationError } from './field';
import { TEXT_LIST } from './text';

/** An array whose items are each read as the field `item` reads its value. */
export function listType(item: Field): FieldType {
  return {
    ...TEXT_LIST,
    tidy: undefined,
    async parse(texts: string[], scope) {
      const values: unknown[] = [];
      for (const text of texts) {
        try {
          values.push(await item.type.parse(text as never, { ...scope, options: item.options }));
        } catch (error) {
          if (!(error instanceof ValidationError)) throw error;
          throw new ValidationError(`“${shortened(text, 60)}” is not valid. ${error.message}`);
        }
      }
      return values;
    },
  };
}
