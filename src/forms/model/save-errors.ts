import type { EntityMetadata } from 'typeorm';
import { labelOf, namesOf } from '../../adapters/typeorm/schema/description';
import type { Column } from '../../adapters/typeorm/types';
import { violationOf } from '../../adapters/typeorm/writing/violations';
import { listed, uncapitalised } from '../../language/words';

/** Why a row cannot be saved, in words for the user. */
export interface SaveError {
  readonly message: string;
  /** The message is shown on the fields of these columns, or else on the whole form. */
  readonly columns?: readonly Column[];
  /** Whether another write is the cause, and not the input. */
  readonly isConflict?: boolean;
}

export function duplicateError(entity: EntityMetadata, columns: readonly Column[]): SaveError {
  const names = columns.map((each) => uncapitalised(labelOf(each.relationMetadata ?? each)));
  const what = names.length > 0 ? `this ${listed(names)}` : 'some of these values';
  return { message: `Another ${namesOf(entity).name} with ${what} already exists.`, columns };
}

export function staleError(entity: EntityMetadata): SaveError {
  const message =
    `Someone else changed this ${namesOf(entity).name} while you were editing it, so nothing was saved. ` +
    'Look at their version first: saving again replaces it.';
  return { message, isConflict: true };
}

export function goneError(entity: EntityMetadata): SaveError {
  return { message: `This ${namesOf(entity).name} has just been deleted.`, isConflict: true };
}

/** Explains a constraint violation to the user. Rethrows any other error. */
export function saveErrorOf(
  error: unknown,
  entity: EntityMetadata,
  editable: readonly Column[] = [],
): SaveError {
  const violation = violationOf(error, entity);
  if (!violation) throw error;
  const columns = 'columns' in violation ? violation.columns : [];
  const name = namesOf(entity).name;
  switch (violation.kind) {
    case 'unique':
      return duplicateError(entity, columns);
    case 'value':
      return { message: 'The database cannot store this value.', columns };
    case 'cycle':
      return {
        message: `This would put the ${name} below itself. Choose another parent.`,
        columns,
      };
    case 'second-root':
      return { message: `Only one ${name} may be without a parent. Choose one.`, columns };
    case 'check':
      return { message: `These values break a rule that every ${name} must keep.` };
    case 'reference':
      return {
        message: 'This does not fit the rows it is linked to. One may have just been deleted.',
        isConflict: true,
      };
    case 'contention':
      return { message: 'Another change got in the way. Please save again.', isConflict: true };
    case 'not-null': {
      const [column] = columns;
      if (!column) throw error;
      // The table may be stricter than the entity says.
      if (editable.includes(column))
        return { message: 'This field is required.', columns: [column] };
      throw new Error(
        `${entity.name}.${(column.relationMetadata ?? column).propertyPath} needs a value, and the form gave it none. ` +
          'List it in "fields", or set it with the form option "fixed".',
        { cause: error },
      );
    }
  }
}
